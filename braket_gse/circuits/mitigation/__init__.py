"""Readout flips, Pauli twirls and parity checks. Start from `compiler.MitigatedCompiler`."""
