"""Importing `bench.problems` registers its readers, so this module has nothing left to do."""
