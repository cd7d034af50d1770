"""Computing the blocks of a pass on the workers of a dask.distributed cluster."""
