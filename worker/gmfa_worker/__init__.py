"""The worker: it claims jobs, runs them on the engine and reports. Internal."""
