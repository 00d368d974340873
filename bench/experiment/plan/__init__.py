"""From a config to the instances and the solvers that it asks for."""
