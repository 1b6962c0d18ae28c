"""What every search offers, and the default search."""
