"""The embedded sparse LDL' factorisation."""
