"""Checkpoints, and searches that are shared among processes or over a Dask cluster."""
