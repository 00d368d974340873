"""The Python calls, which `bench` offers under its own name."""
