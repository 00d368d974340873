"""Mixed-integer programs, their solution by CBC and HiGHS, and the limits within which those solvers are trusted."""
