from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.cloud.allowance import allowance
from braket_gse.core.errors import InputError


@settings(max_examples=200)
@given(
    cap=st.floats(0, 1000),
    time_limit=st.none() | st.floats(1, 432_000),
    fee=st.sampled_from([0.0, 0.115, 5.53]),
    earlier=st.floats(0, 3),
    spent=st.floats(0, 3),
    free=st.booleans(),
)
def test_instances_and_tasks_together_stay_under_the_cap(
    cap, time_limit, fee, earlier, spent, free
):
    try:
        shares = allowance(
            cap,
            time_limit,
            fee,
            earlier_instances=earlier,
            earlier_tasks=spent,
            tasks_are_free=free,
        )
    except InputError:
        assert cap < earlier + spent + fee * ((time_limit or 300) + 302) / 3600
        return
    assert shares.seconds < shares.max_runtime <= 432_000
    assert earlier + fee * shares.max_runtime / 3600 + max(shares.task_cap, spent) <= cap + 1e-8
