"""Instances from spreadsheets: a sheet's cells, its headings, and a reader for each problem."""
