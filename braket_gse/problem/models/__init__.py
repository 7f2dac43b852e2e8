"""Hubbard, Ising and Heisenberg models on a `lattice`. Start from `table.build_model`."""
