"""Running an experiment from end to end: read its config, plan the work, run it on workers, and store the results."""
