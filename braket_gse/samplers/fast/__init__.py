"""The exact signal of a product formula, without a circuit. Start from `signal.FormulaSignal`."""
