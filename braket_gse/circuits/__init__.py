"""The product formula, its error bound, and the circuits that run it."""
