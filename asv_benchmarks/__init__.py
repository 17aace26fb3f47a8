"""Benchmarks for airspeed velocity; see docs/development.md."""
