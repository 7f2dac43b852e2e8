"""The exact signal of a product formula, and exact levels, without running a circuit."""
