"""The evolution seam: each way of approximating exp(−iHt), tied to its circuits and its signal.

The mathematics is in `braket_gse.evolution`. The seam lies here because it needs the circuits and
the samplers too. `base` has the protocols, and `table` the evolutions by name.
"""
