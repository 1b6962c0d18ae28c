"""From a question to an answer. docs/development.md walks the way."""
