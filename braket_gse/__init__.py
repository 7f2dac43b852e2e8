"""Ground-state energies with an error bar that holds."""
