"""The built-in cones, smoothing functions and step strategies."""
