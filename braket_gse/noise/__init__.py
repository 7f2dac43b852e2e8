"""The noise that a simulator applies (`spec`), that a bracket assumes (`assumed`, `checks`)
and that a plan expects (`fading`). See docs/noise.md."""
