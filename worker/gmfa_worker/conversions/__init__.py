"""Between the messages of the public API and the engine's own types."""
