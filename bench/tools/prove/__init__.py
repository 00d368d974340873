"""Prove a solver's worst ratio on every instance up to a size, by symbolic execution of its Python code.

`symbols` executes code on unknown numbers, one path at a time. `logic` holds the formulas that describe a path, and
asks z3 about them. `search` explores all paths and bounds the ratio on each. `crosscheck` tests the result against
ordinary runs. The modules at this level state the question, draw the conclusion and put it into words.
"""
