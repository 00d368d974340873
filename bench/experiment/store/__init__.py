"""What a run keeps on disk. Only this package knows SQL."""
