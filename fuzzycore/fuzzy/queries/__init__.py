"""The language of queries and rules: its tree, its text, and its truth."""
