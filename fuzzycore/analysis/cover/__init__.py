"""From a project to the memberships of each date in one list of classes."""
