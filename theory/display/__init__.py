"""Expressions and quantities as text, LaTeX and Markdown."""
