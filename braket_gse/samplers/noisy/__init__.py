"""noisy."""
