"""The built-in step strategies."""
