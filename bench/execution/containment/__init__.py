"""What a call finds in its process and leaves there: seeds and settings."""
