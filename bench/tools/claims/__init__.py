"""Testing statements about algorithms by looking for counter-examples."""
