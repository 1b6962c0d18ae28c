"""The commands that ask questions and manage markets. Numba and Polars load only where they are used."""
