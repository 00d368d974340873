"""Handing out work: to joblib's processes, or to a Dask cluster."""
