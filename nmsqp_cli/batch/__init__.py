"""Many solves: workers, sweeps, multistart and Dask."""
