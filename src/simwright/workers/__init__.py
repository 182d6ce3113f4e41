"""Doing independent runs in other processes, here or on a Dask cluster."""
