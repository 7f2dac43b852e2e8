"""The experiments: `hadamard`, `control_free`, `resynthesis` and `phase_estimation`."""
