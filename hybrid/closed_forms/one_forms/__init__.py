"""Integrals of closed 1-forms, rational or times a hyperexponential function, and so first integrals."""
