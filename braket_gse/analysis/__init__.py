"""What recorded shots show, with no device: see `spectrum.measure` and `extrapolation`."""
