"""`python -m benchmarks.chaos`: every call must be answered rightly while the service is harmed."""
