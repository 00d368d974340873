"""The functions of the Python interface, which the package `bench` exports."""
