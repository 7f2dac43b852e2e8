"""Operators on qubits: `pauli.PauliSum`, whole-array work on its `masks`, and `gates`."""
