from hypothesis import given
from hypothesis import strategies as st

from progon_agent.core.inputs import Inputs
from support.stands import HandPins

bounces = st.lists(st.tuples(st.integers(0, 19), st.integers(0, 19)), max_size=4)


@given(st.lists(st.tuples(bounces, st.integers(20, 100), st.booleans()), max_size=20))
def test_each_real_change_is_seen_once_however_it_bounces_and_however_late_it_is_read(changes):
    now_ms, level, expected, found = 0, False, [], []
    pins = HandPins(lambda: now_ms)
    inputs = Inputs(pins)
    for bounce, held_ms, is_read in changes:
        level = not level
        for there_ms, back_ms in bounce:
            pins.set("1.state", level)
            now_ms += there_ms
            pins.set("1.state", not level)
            now_ms += back_ms
        pins.set("1.state", level)
        expected.append(("1.state", level, now_ms))
        now_ms += held_ms
        found += inputs.changes(now_ms) if is_read else []
    assert found + inputs.changes(now_ms) == expected
