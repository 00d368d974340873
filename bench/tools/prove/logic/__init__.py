"""Polynomials, formulas over them, and the interface to z3, which finds integers that satisfy a formula."""
