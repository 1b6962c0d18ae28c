"""The searches. Each raises the incumbents of a set of goals, a slice of work at a time."""
