"""One package a paper: its printed equations, the ray checks for them, and its experiments."""
