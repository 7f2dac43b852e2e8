"""The noise that a simulator applies, and the noise that a bracket assumes. See docs/noise.md."""
