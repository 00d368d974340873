"""`bench claims`: tests statements about algorithms by searching for counter-examples."""
