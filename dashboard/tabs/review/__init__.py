"""The Review tab, which is also the presentation."""
