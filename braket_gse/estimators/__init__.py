"""Outcomes to brackets, with NumPy and SciPy alone: no circuits and no I/O.

`base` has the `Estimator` protocol, and `table.find_method` gives each method by name.
"""
