"""Mining: from listings to the diagram of their frequent sets."""
