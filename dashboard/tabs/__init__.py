"""One module a tab. A tab imports no other tab."""
