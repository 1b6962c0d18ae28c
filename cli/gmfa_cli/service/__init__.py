"""The commands that run the service: `up`, `serve` and `worker`."""
