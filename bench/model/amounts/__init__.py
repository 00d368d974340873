"""Users' numbers as exact integers, and the units that lead back to them."""
