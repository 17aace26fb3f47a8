"""The built-in solvers of the Newton system."""
