"""Operations on SymPy scalars and matrices, within limits that keep them quick."""
