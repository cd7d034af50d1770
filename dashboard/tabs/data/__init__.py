"""The Data tab: which images, and how they are read, aligned and calibrated."""
