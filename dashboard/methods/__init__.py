"""How each method works: its formulas with the numbers in use, and its source."""
