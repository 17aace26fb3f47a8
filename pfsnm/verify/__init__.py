"""The last check, on the user's own data, that stands behind every claim."""
