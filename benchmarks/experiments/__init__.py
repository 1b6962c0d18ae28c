"""The experiments of the paper: `python -m benchmarks.experiments`."""
