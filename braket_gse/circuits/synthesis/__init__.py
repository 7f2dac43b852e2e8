"""Few CNOTs for the Pauli rotations of a product formula. Start from `steps.FormulaSteps`."""
