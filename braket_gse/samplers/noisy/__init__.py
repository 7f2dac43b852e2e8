"""Circuits under noise (`density`, `modelled`), and what their shots would cost (`priced`)."""
