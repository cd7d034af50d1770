"""A result as the Python or the command that gives it again."""
