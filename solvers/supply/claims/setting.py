"""The citation that the claims of the supply paper share."""

PAPER = "Chauhan, Eremeev, Romanova and Servakh"
