"""Searching the space of small instances: at random, uphill towards a worst case, and down to a smallest one."""
