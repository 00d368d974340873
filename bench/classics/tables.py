"""How tables of the classic problems are recognised."""
