import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.gf2 import bit_matrix, invert


@given(st.lists(st.integers(0, 15), min_size=4, max_size=4))
def test_a_matrix_is_inverted_exactly_when_its_determinant_is_odd(rows):
    matrix = bit_matrix(rows, 4)
    if round(np.linalg.det(matrix)) % 2:
        assert (bit_matrix(invert(rows), 4) @ matrix % 2 == np.eye(4)).all()
    else:
        with pytest.raises(ValueError, match="no inverse"):
            invert(rows)
