"""The edge between SymPy and FLINT: constants, conversion, and the printing of expressions."""
