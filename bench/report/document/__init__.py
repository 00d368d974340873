"""What any page is made of, how it looks, and the formats that it is written in."""
