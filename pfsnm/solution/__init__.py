"""Solution files: written by `Result.write`, and read back as a warm start."""
