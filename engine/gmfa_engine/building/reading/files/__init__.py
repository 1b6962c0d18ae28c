"""A file's bytes, unpacked and decoded."""
