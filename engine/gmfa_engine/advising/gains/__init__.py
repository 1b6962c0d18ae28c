"""The gains. Each becomes an Objective for one request."""
