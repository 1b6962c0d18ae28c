"""The load test. `python -m benchmarks.load` runs all of it; remote.py loads a service that already runs."""
