"""What a Braket device can run and what it charges: a `model.Device`, found by `catalog`."""
