"""Hashes of what a user's code reaches, which tell when stored results are out of date."""
