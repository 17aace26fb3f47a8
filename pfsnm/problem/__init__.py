"""The problem as the user states it, checked once and never changed."""
