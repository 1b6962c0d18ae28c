"""From the sets that a plan found to answers in the caller's terms, with their reasons."""
