"""The kinds of job that a worker runs, each as a `Work` that the scheduler advances."""
