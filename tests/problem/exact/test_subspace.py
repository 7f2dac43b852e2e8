import pytest

from braket_gse.problem.exact.subspace import sector_basis, sector_size
from braket_gse.problem.fermions.encodings import ENCODINGS
from braket_gse.problem.problem import Sector
from braket_gse.problem.starts.states import encode


@pytest.mark.parametrize("mapping", ENCODINGS)
@pytest.mark.parametrize(
    "counts",
    [((0b010101, 2), (0b101010, 1)), ((0b111111, 3),), ((0b000111, 0),), ((0b011010, 3),)],
)
def test_a_sector_lists_exactly_the_states_with_its_counts(mapping, counts):
    sector = Sector(counts, ENCODINGS[mapping](6))
    expected = sorted(
        encode(modes, sector.encoding)
        for modes in range(64)
        if all((modes & mask).bit_count() == count for mask, count in counts)
    )
    assert sector_basis(6, sector).tolist() == expected
    assert sector_size(6, sector) == len(expected)
