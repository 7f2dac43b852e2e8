"""Classical work on basis states: exact `levels`, and the `subspace` that a start can reach."""
