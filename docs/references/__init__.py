"""Each module yields the paragraphs of one generated page."""
