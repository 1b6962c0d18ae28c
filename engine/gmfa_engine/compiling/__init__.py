"""What every kernel stands on: how it is compiled, its machine operations, and its memory."""
