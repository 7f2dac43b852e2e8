"""fermions."""
