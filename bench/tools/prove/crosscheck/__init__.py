"""A test of a proof against the real code, on thousands of instances. It shares no code with the symbols."""
