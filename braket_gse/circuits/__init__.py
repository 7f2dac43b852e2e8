"""From a product formula and a start state to the gates that a device runs.

Start from `compiler.Compiler`, which gives each probe's `program.Program`; `export` writes it out.
"""
