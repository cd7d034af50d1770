"""What is known to be true: from files, from the user's own sample, or from held-out training areas."""
