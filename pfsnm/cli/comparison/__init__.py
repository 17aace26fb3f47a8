"""What `pfsnm compare` stands on: solves in a process that may die, and their scores."""
