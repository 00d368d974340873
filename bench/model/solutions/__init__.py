"""What a solution is: an array of integers, and perhaps of a kind that the problem declares."""
