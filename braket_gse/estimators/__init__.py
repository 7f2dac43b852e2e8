"""Ask/tell estimators. NumPy and SciPy only: no circuits, no I/O."""
