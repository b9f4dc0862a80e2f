"""SymPy expressions: their symbols declared, their calculus translated, and their floats read."""
