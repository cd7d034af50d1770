"""The one recipe: every choice a user can make, and the file that keeps it."""
