"""Pictures of runs and sweeps. Only this package imports matplotlib, which is the extra `plot`."""
