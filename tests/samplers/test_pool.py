import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.shots import Probe, Request
from braket_gse.samplers.pool import Pool

CIRCUITS = st.tuples(st.integers(0, 3), st.sampled_from([0.0, 1.5]))


@given(st.lists(CIRCUITS, min_size=1, max_size=30), st.lists(CIRCUITS, max_size=40))
def test_each_draw_takes_its_circuit_s_next_outcome_until_one_has_none(asked, bought):
    pool, expected = Pool(np.ones(1), 0), []
    for serial, circuit in enumerate(bought):
        pool.add(Probe(*circuit), np.array([serial]))
    for circuit in asked:
        if circuit not in bought:
            break
        expected.append(bought.index(circuit))
        bought[expected[-1]] = None
    request = Request(*map(np.array, zip(*asked, strict=True)))
    assert pool.draws(request).probes == [Probe(*circuit) for circuit in dict.fromkeys(asked)]
    taken = [*pool.take(pool.draws(request.first(5)))]
    taken += [*pool.take(pool.draws(request.after(len(taken))))]
    assert taken == expected
