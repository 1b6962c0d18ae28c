"""The commands that run the service: `up`, `serve`, `worker` and `web`."""
