"""What the tests share: optima by enumeration, awkward instances, and a way to run the command."""
