"""The one map component, which every tab shows its result in."""
