"""Running one solver on one instance: in this process, or in a child under hard limits."""
