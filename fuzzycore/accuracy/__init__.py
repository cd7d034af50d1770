"""How far to trust a map: reference data and error matrices."""
