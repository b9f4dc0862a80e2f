"""`lambdify`, and its back ends for NumPy, Numba and mpmath."""
