"""A user's function, called in a process of its own. There is one module for each language."""
