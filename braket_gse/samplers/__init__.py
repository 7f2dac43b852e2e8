"""Samplers turn shot requests into outcomes. `base.Sampler` is their contract.

`drawn` and `readings` draw from the exact signal that `fast` computes. `local`, `trajectories` and
`noisy` simulate the circuits, and `aws` buys shots.
"""
