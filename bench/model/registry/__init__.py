"""Solvers, families and claims by name: how they are declared, found and told apart."""
