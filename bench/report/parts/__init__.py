"""The parts of an experiment's report. `bench.report.sections` puts them in order."""
