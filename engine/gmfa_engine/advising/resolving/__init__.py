"""From the names, prices and constraints of a question to the variables of its search."""
