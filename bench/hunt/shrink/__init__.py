"""Making a counter-example small."""
