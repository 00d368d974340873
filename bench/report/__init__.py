"""The report of an experiment: its page, tables and figures, and the other files beside the store."""
