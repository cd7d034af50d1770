"""What the server keeps for its visitors: samples, unfinished work and links."""
