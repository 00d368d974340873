"""An experiment from end to end: config, plan, workers, store and results."""
