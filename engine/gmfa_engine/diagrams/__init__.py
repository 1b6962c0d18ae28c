"""Decision diagrams, and what can be read off them without a search."""
