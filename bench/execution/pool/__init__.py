"""Pools of workers, which are either local processes or the workers of a Dask cluster."""
