"""The built-in cones."""
