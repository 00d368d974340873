"""Solutions, which are arrays of integers, and the kinds of solution that a problem may declare."""
