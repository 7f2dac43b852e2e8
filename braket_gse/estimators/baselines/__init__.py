"""The methods that the paper compares itself with: `qpe` and `qeea`."""
