"""The commands that take many options, one module each."""
