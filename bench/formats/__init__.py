"""Reading instances from files, and writing instances and results to them."""
