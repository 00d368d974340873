"""Running one solver on one instance, either in this process or in a child process under hard limits."""
