"""Text and SymPy in; SymPy, LaTeX and JSON out."""
