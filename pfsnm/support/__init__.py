"""Helpers that know nothing of optimisation: limits, threads, values, text and output files."""
