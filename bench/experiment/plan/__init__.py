"""Turning a config into a plan: the instances to generate or read, and the solvers to run on them."""
