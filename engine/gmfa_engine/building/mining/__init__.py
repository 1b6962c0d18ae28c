"""From listings to the diagram of their frequent sets."""
