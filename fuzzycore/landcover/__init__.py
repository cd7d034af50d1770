"""Land cover at each date, and what became of it."""
