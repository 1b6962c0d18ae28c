"""What a table means: the id, the attributes and the numbers of each row."""
