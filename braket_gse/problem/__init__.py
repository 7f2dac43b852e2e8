"""A qubit Hamiltonian with a start state: built-in models, and one reader per format."""
