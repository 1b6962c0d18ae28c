"""Who gets in. What comes from files is read again while the server runs."""
