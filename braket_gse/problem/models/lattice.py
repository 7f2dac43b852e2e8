"""Chains, rings and grids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Lattice:
    """Sites are numbered row by row."""

    rows: int
    columns: int
    periodic: bool

    @property
    def sites(self) -> int:
        return self.rows * self.columns

    @property
    def is_chain(self) -> bool:
        return len(self.bonds()) < self.sites

    @property
    def is_bipartite(self) -> bool:
        colours = [sum(divmod(site, self.columns)) % 2 for site in range(self.sites)]
        return all(colours[a] != colours[b] for a, b in self.bonds())

    def bonds(self) -> list[tuple[int, int]]:
        """Each pair of neighbours once, also around a ring of two."""
        found = []
        for row, column in np.ndindex(self.rows, self.columns):
            for r, c in ((row, column + 1), (row + 1, column)):
                if self.periodic or (r < self.rows and c < self.columns):
                    other = r % self.rows * self.columns + c % self.columns
                    found.append(sorted((row * self.columns + column, other)))
        return list(dict.fromkeys((a, b) for a, b in found if a != b))

    def snake(self) -> list[int]:
        """All sites, each a neighbour of the one before."""
        grid = np.arange(self.sites).reshape(self.rows, self.columns)
        grid[1::2] = grid[1::2, ::-1].copy()
        return list(grid.ravel().tolist())
