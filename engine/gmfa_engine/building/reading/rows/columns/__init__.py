"""Which columns hold the attributes."""
