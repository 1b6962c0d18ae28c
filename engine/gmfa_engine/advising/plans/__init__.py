"""How each kind of question becomes runs of a search. A plan can be stopped anywhere."""
