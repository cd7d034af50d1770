"""From the memberships of each date to queries, transitions and the likelihood of change."""
