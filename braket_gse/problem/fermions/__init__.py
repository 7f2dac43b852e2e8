"""Electrons: `integrals`, their `active_space` and `mean_field`, and their `mapping` to qubits."""
