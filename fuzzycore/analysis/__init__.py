"""The top floor: a project in, named layers and tables out."""
