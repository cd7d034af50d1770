"""The simulated landscape that the dashboard opens with."""
