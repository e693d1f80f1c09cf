from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from progon_hub.reliability.records import US_PER_HOUR, Classification, Failure, FailureClass, Run
from progon_hub.reliability.rules.by_lines import StandardPlan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Evidence, StandProgress, decide
from progon_sim.oracle import counts, true_verdict
from progon_sim.truth import TrueFailure, TrueRun, Truth
from support import printed

H = US_PER_HOUR
APPENDIX_6 = Settings("App. 6", StandardPlan("1.1", Decimal(7500), Decimal(750)))


def failure(name, time_us, kind="independent", unit="bad", cycle=1, **texts):
    return Failure(name, unit, cycle, time_us, Classification(kind and FailureClass(kind), **texts))


def one_good_unit(hours, failures, settings=APPENDIX_6, stands=()):
    """The total equals the clock, because the units that fail never run."""
    never_ran = {Run(f.unit, f.cycle, 0, 0) for f in failures}
    return decide(Evidence(settings, [Run("good", 1, 0, hours * H), *never_ran], failures), stands)


def at_hours(*hours):
    return [failure(f"F{number}", round(hour * H)) for number, hour in enumerate(hours, 1)]


def test_68_units_with_no_failure_accept_at_22000_hours():
    verdict = decide(Evidence(APPENDIX_6, [Run(str(unit), 1, 0, 750 * H) for unit in range(68)], []))
    assert (verdict.outcome, verdict.final, verdict.total_hours, verdict.mtbf_hours) == ("accept", True, 22000, None)
    assert verdict.decided_us == Fraction(22000 * H, 68)
    assert verdict.remarks == []


def test_the_accept_line_includes_its_boundary():
    assert one_good_unit(22000, []).outcome == "accept"
    short = decide(Evidence(APPENDIX_6, [Run("1", 1, 1, 22000 * H)], []))
    assert (short.outcome, short.final, short.hours_to_accept) == ("continue", False, Fraction(1, H))


@pytest.mark.parametrize(("later_us", "outcome"), [(0, "reject"), (1, "continue")])
def test_a_fourth_failure_at_10400_hours_rejects_and_a_moment_later_does_not(later_us, outcome):
    failures = [*at_hours(4000, 5000, 6000), failure("F4", 10400 * H + later_us)]
    assert one_good_unit(20000, failures).outcome == outcome


def test_sixteen_failures_reject_even_at_the_last_instant():
    between_the_lines = at_hours(*(20000 + 6000 * count for count in range(14)), 102000)
    assert one_good_unit(200_000, between_the_lines).outcome == "accept"
    verdict = one_good_unit(200_000, [*between_the_lines, failure("F16", 103000 * H)])
    assert (verdict.outcome, verdict.total_hours, verdict.counted_failures) == ("reject", 103000, 16)


def test_at_one_instant_failures_come_before_acceptance():
    assert one_good_unit(30000, at_hours(22000)).total_hours == 28900
    assert one_good_unit(30000, [failure("F1", 22000 * H + 1)]).total_hours == 22000


def test_all_failures_at_the_deciding_instant_count():
    verdict = one_good_unit(5000, at_hours(1, 2, 3, 3, 3, 4))
    assert (verdict.outcome, verdict.counted_failures) == ("reject", 5)
    assert [finding.after_decision for finding in verdict.findings] == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("kind", "strike_cycles", "hours"),
    [
        ("independent", "all", 3),
        ("glitch", "all", 3),
        (None, "all", 3),
        ("damage", "all", 10),
        ("false-alarm", "all", 10),
        ("glitch", "counted", 10),
        ("independent", "counted", 3),
    ],
)
def test_a_cycle_is_struck_whole_before_and_after_its_failure(kind, strike_cycles, hours):
    runs = [Run("1", 1, 0, 2 * H), Run("1", 1, 3 * H, 8 * H), Run("1", 2, 9 * H, 12 * H)]
    chosen = Settings("x", StandardPlan("1.1", Decimal(7500), Decimal(750)), strike_cycles)
    assert decide(Evidence(chosen, runs, [failure("F1", 2 * H, kind, "1")])).total_hours == hours


def test_a_failure_after_the_crossing_takes_the_acceptance_back_with_its_cycle():
    runs = [Run("1", 1, 0, 21999 * H), Run("1", 2, 22000 * H, 22007 * H)]
    assert decide(Evidence(APPENDIX_6, runs, [])).outcome == "accept"
    assert decide(Evidence(APPENDIX_6, runs, [failure("F1", 22006 * H, "glitch", "1", 2)])).outcome == "continue"


def test_acceleration_multiplies_the_hours_and_is_remarked():
    verdict = one_good_unit(
        9000, [], Settings("x", StandardPlan("1.1", Decimal(7500), Decimal(750)), "all", Decimal("2.5"))
    )
    assert (verdict.total_hours, verdict.decided_us) == (22000, 8800 * H)
    assert "remark.acceleration" in [note.key for note in verdict.remarks]


@pytest.mark.parametrize(("cycle_start_us", "final"), [(22000 * H, False), (22000 * H + 1, True)])
def test_an_unclassified_failure_blocks_finality_only_if_its_cycle_had_begun(cycle_start_us, final):
    runs = [Run("1", 1, 0, 30000 * H), Run("2", 1, cycle_start_us, 22005 * H)]
    verdict = decide(Evidence(APPENDIX_6, runs, [failure("F1", 22004 * H, None, "2")]))
    assert (verdict.outcome, verdict.final) == ("accept", final)


@pytest.mark.parametrize(
    ("through_us", "open_since_us", "waits"),
    [
        (None, None, ["waiting.stand"]),
        (22000 * H, None, ["waiting.stand"]),
        (22001 * H, 22000 * H, ["waiting.cycles"]),
        (22001 * H, 22000 * H + 1, []),
    ],
)
def test_a_provisional_verdict_names_what_it_waits_for(through_us, open_since_us, waits):
    verdict = one_good_unit(30000, [], stands=[StandProgress("s1", through_us, open_since_us)])
    assert [note.key for note in verdict.waiting_for] == waits


def rules(*failures):
    return [(f.counting.rule, f.counting.counted) for f in one_good_unit(100, failures).findings]


def test_each_unit_has_its_own_exempt_fuse():
    blows = [failure(f"F{n}", n, "fuse", unit) for n, unit in enumerate("abaa")]
    assert rules(*blows) == [("fuse-first", False), ("fuse-first", False), ("fuse-again", True), ("fuse-again", True)]


def test_a_repeated_failure_counts_once_only_with_both_the_document_and_the_test():
    first, second = failure("F1", 1, group="G", fix_document="D"), failure("F2", 2, unit="other", group="G")
    assert rules(first, second) == [("repeated-unfixed", True)] * 2
    with_test = failure("F3", 0, "glitch", group="G", fix_test="T")
    assert rules(with_test, first, second) == [("glitch", False), ("repeated-first", True), ("repeated", False)]
    assert rules(failure("F1", 1, group="G", fix_document="D", fix_test="T")) == [("independent", True)]


def test_a_reject_that_a_fix_would_undo_says_so():
    verdict = one_good_unit(100, [failure(f"F{n}", n, group="G") for n in range(3)])
    assert (verdict.outcome, verdict.remarks[0].key) == ("reject", "remark.unfixed-group")


def test_recurring_glitches_are_flagged():
    def flagged(*failures):
        return [n.values for n in one_good_unit(100, failures).remarks if n.key == "remark.recurring-glitches"]

    assert flagged(failure("F1", 1, "glitch", "a"), failure("F2", 2, "glitch", "b")) == []
    assert flagged(failure("F1", 1, "glitch", "a"), failure("F2", 2, "glitch", "a")) == [{"failures": "F1, F2"}]
    assert flagged(*(failure(unit, 1, "glitch", unit, group="G") for unit in "ab")) == [{"failures": "a, b"}]


@st.composite
def histories(draw):
    """On a grid of whole hours, so that ties and touches of the lines are common."""
    truth = Truth()
    for unit in "abcd"[: draw(st.integers(1, 4))]:
        hour = 0
        for cycle in range(1, draw(st.integers(1, 8)) + 1):
            for gap, length in draw(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 7)), min_size=1, max_size=2)):
                truth.runs.append(TrueRun(unit, cycle, (hour + gap) * H // 1000, (hour + gap + length) * H // 1000))
                hour += gap + length
    kinds = st.sampled_from([None, "independent", "independent", "fuse", *StandardPlan.failure_classes])
    texts = st.tuples(st.sampled_from(["", "G", "H"]), st.sampled_from(["", "doc"]), st.sampled_from(["", "test"]))
    for run in draw(st.lists(st.sampled_from(truth.runs), max_size=12)):
        time_ms = draw(st.sampled_from([run.start_ms, run.end_ms]))
        truth.failures.append(TrueFailure(run.unit, run.cycle, time_ms, draw(kinds), *draw(texts)))
    return truth


@settings(max_examples=600)
@given(
    histories(),
    st.sampled_from([*printed.PLANS, "50"]),
    st.sampled_from([3, 6, 15, 30]),
    st.sampled_from(["all", "counted"]),
    st.randoms(use_true_random=False),
)
@pytest.mark.slow
def test_any_history_in_any_order_gives_the_verdict_of_a_plain_sweep(truth, plan, mtbf, strike_cycles, random):
    runs = [Run(run.unit, run.cycle, run.start_ms * 1000, run.end_ms * 1000) for run in truth.runs]
    failures = [
        failure(
            f"F{n}",
            f.time_ms * 1000,
            f.kind,
            f.unit,
            f.cycle,
            group=f.group,
            fix_document=f.fix_document,
            fix_test=f.fix_test,
        )
        for n, f in enumerate(truth.failures)
    ]
    random.shuffle(runs)
    random.shuffle(failures)
    verdict = decide(
        Evidence(Settings("x", StandardPlan(plan, Decimal(mtbf), Decimal(1)), strike_cycles), runs, failures)
    )
    true = true_verdict(truth, *printed.lines_in_hours(plan, mtbf, 1), strike_cycles)
    event(true.verdict)
    decided_ms = verdict.decided_us and verdict.decided_us / 1000
    assert (verdict.outcome, decided_ms, verdict.total_hours, verdict.counted_failures) == true
    assert {f.counting.failure.id: f.counting.counted for f in verdict.findings} == {
        f"F{n}": counts(f, truth.failures) for n, f in enumerate(truth.failures)
    }
