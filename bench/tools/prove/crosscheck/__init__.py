"""Test a proof against ordinary runs on thousands of instances, with no code from the symbolic execution."""
