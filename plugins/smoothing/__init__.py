"""The built-in smoothing functions."""
