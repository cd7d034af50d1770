"""A package, so that the browser and its server can end with these tests."""
