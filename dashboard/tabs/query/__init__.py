"""The Query tab: questions across dates, transitions, and rules."""
