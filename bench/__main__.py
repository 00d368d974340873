"""Runs the command line for `python -m bench`."""

from bench.cli import main

main()
