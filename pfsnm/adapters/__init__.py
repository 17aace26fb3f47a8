"""Other libraries' ways to state a problem, turned into a `Problem`."""
