"""The driver, and the tools from which step strategies are built."""
