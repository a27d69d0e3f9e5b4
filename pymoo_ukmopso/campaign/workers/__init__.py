"""Where evaluations run: processes of our own, an executor, or a Dask cluster."""
