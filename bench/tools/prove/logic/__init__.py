"""Polynomials, formulas about them, and z3, which finds whole numbers that satisfy a formula."""
