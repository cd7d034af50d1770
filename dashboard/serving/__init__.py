"""The web server: where it listens, who may come in, and what it has ready for them."""
