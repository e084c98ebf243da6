"""Many pairs at once: manifests, worker processes, a Dask cluster, and the results file."""
