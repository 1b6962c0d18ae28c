"""From a question to runs of a search, and from their sets to answers."""
