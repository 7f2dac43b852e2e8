"""What a Braket device can run, and what it charges."""
