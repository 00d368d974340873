"""Fingerprints: hashes of the code and data that a function depends on, which tell when stored results are outdated."""
