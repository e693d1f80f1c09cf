import json
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from progon_hub import calc
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Wording
from support.commands import progon, progon_json
from support.sequential import public_data


def fit(*rows, **more):
    return calc.weibull(life=[{"time": t, "failed": f, "count": n} for t, f, n in rows], **more)


def trend(*rows, **more):
    return calc.trend(events=[{"system": s, "time": t, "failed": f} for s, t, f in rows], **more)


def codes(result):
    return [note.key.removeprefix("stats-note.") for note in result.notes]


def log_likelihood(rows, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    return sum(count * (law.logpdf(time) if failed else law.logsf(time)) for time, failed, count in rows)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fan", (26296.845, 1.058446, -135.15272)),
        ("shock_absorber", (27718.718, 3.160470, -123.99536)),
        ("ball_bearings", (81.87456, 2.101847, -113.69196)),
        ("bearing_cage", (11792.178, 2.035319, -76.43690)),
    ],
)
def test_published_weibull_fits_in_any_order(name, expected, tmp_path):
    path = public_data(f"{name}.csv")
    found = progon_json("calc", "weibull", path)
    assert (found["scale"], found["shape"], found["log_likelihood"]) == pytest.approx(expected, rel=1e-6)
    header, *rows = path.read_text().splitlines()
    random.Random(1).shuffle(rows)
    (tmp_path / "life.csv").write_text("\n".join([header, *rows]))
    assert progon_json("calc", "weibull", tmp_path / "life.csv") == found


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(
    "rows",
    [
        [(1, 1, 1), (2, 1, 1), (3, 1, 1), (4, 1, 1), (5, 1, 1), (6, 0, 100)],
        [(50, 1, 1), (80, 0, 3)],
        [(20, 1, 5), (10, 0, 2), (30, 0, 4), (0, 0, 7)],
    ],
    ids=["a hundred survivors", "one failure", "tied failures"],
)
def test_hard_fits_and_their_bounds_agree_with_a_plain_search(rows):
    found = fit(*rows)

    def best(of_log, near):
        return -optimize.minimize_scalar(lambda log: -of_log(math.exp(log)), (math.log(near), math.log(near) + 0.1)).fun

    def at_shape(shape):
        return best(lambda scale: log_likelihood(rows, shape, scale), found.scale)

    peak = log_likelihood(rows, found.shape, found.scale)
    assert found.log_likelihood == pytest.approx(peak)
    assert max(at_shape(found.shape * 0.99), at_shape(found.shape * 1.01)) < peak
    drops = [peak - at_shape(shape) for shape in (found.shape_lower, found.shape_upper)]
    drops += [
        peak - best(lambda b, s=s: log_likelihood(rows, b, s), 0.1) for s in (found.scale_lower, found.scale_upper)
    ]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 1) / 2] * 4, rel=1e-5)
    assert found.exponential_p_value == pytest.approx(stats.chi2.sf(2 * (peak - at_shape(1)), 1), rel=1e-5)
    law = stats.weibull_min(found.shape, scale=found.scale)
    assert (found.mean_life, found.b10_life) == pytest.approx((law.mean(), law.ppf(0.1)))


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ([], "no-failures"),
        ([(5, 0, 9), (7, 1, 0)], "no-failures"),
        ([(5, 1, 1)], "no-spread"),
        ([(5, 1, 4), (5, 0, 2), (3, 0, 1)], "no-spread"),
        ([(0, 1, 1), (4, 1, 1), (9, 1, 1)], "failure-at-zero"),
    ],
)
def test_where_no_fit_exists_it_says_why(rows, why):
    found = fit(*rows)
    assert (found.shape, found.scale, codes(found)) == (None, None, [f"fit-{why}"])
    assert plot_svg(found.details(Wording())[0], "en").startswith("<svg")


def test_adjusted_ranks_by_hand():
    # Ranks 9/8, then + (9 − 9/8)/6, + (9 − 2.4375)/5, + (9 − 3.75)/4, and after a survivor + (9 − 5.0625)/2.
    rows = [(10, 0), (30, 1), (45, 0), (49, 1), (82, 1), (90, 1), (95, 0), (96, 1)]
    ranks = [point.failed_share * 8.4 + 0.3 for point in fit(*((*row, 1) for row in rows)).ranks]
    assert ranks == pytest.approx([1.125, 2.4375, 3.75, 5.0625, 7.03125])


@pytest.mark.parametrize("factor", [1e-250, 1e250])
def test_the_unit_of_time_changes_nothing(factor):
    rows = [(3, 1, 1), (4, 1, 2), (9, 1, 1), (10, 0, 5)]
    plain, scaled = fit(*rows), fit(*((time * factor, *rest) for time, *rest in rows))
    assert (scaled.shape, scaled.scale_upper / factor) == pytest.approx((plain.shape, plain.scale_upper))
    assert trend(*(("", time * factor, failed) for time, failed, _ in rows)).laplace == pytest.approx(
        (16 / 3 - 5) / (10 / 6)
    )


TIMES = st.sampled_from([0, 1, 1 + 2**-52, 2, 1e-300, 5e-324, 1e300]) | st.floats(0, 1e6)


@settings(max_examples=150)
@given(st.lists(st.tuples(TIMES, st.booleans(), st.sampled_from([0, 1, 1, 3, 10**9])), max_size=5))
def test_any_lives_give_values_or_reasons(rows):
    found = fit(*rows)
    answer = json.loads(json.dumps(calc.as_json(found), allow_nan=False))
    assert None not in answer.values() or {"beyond-numbers"} & {*codes(found)} or codes(found)[0].startswith("fit-")
    assert found.shape is None or found.shape_lower <= found.shape <= found.shape_upper
    assert "nan" not in plot_svg(found.details(Wording())[0], "en")


@pytest.mark.parametrize(("name", "scores"), [("halfbeak", (7.5960, 7.4431)), ("grampus", (0.3974, 0.9993))])
def test_published_trends(name, scores):
    found = [progon_json("calc", "trend", public_data(f"{name}.csv"), "--ended-by", end) for end in ("file", "failure")]
    assert [item["laplace"] for item in found] == pytest.approx(scores, abs=5.1e-5)
    assert found[0]["direction"] == ("worsening" if name == "halfbeak" else "none")


def test_the_published_fleet():
    found = progon_json("calc", "trend", public_data("air_conditioning.csv"))
    assert (len(found["systems"]), found["failures"], found["total_time"]) == (13, 213, 19839)
    assert found["mean_interval"] == pytest.approx(93.14085)


def test_two_systems_by_hand():
    found = trend(("B", 5, 1), ("A", 10, 0), ("A", 2, 1), ("B", 20, 1), ("A", 1, 1))
    assert found.laplace == pytest.approx((3 - 10 + 5 - 10) / math.sqrt((2 * 100 + 400) / 12))
    # Both run until 10, so the ages 1, 2 and 5 are the totals 2, 4 and 10, of 30.
    assert found.pooled_laplace == pytest.approx((16 - 45) / math.sqrt(3 * 900 / 12))
    assert found.p_value == pytest.approx(2 * stats.norm.cdf(found.laplace))


@pytest.mark.parametrize("rows", [[], [("", 9, 0)], [("", 9, 1)], [("", 0, 1), ("", 0, 1)]])
def test_where_no_trend_test_exists_it_says_why(rows):
    found = trend(*rows)
    assert (found.laplace, found.direction, codes(found)[0]) == (None, None, "no-trend-test")


@given(st.lists(st.tuples(st.sampled_from("AB"), TIMES, st.just(True)), max_size=6), st.sampled_from([None, 1e300]))
def test_any_events_give_values_or_reasons(rows, end):
    answer = calc.as_json(trend(*rows, end=end))
    assert json.dumps(answer, allow_nan=False) == json.dumps(calc.as_json(trend(*reversed(rows), end=end)))
    assert answer["laplace"] is not None or answer["notes"][0]["code"] == "stats-note.no-trend-test"


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("trend", "system,time,failed\nA,5,0\nA,7,1\n", "row 3, column time: this failure comes after"),
        ("trend", "system,time,failed\nA,5,0\nA,7,0\n", "row 3, column time: the system 'A' already"),
        ("trend", "system,time,failed\nA,5,1\n,7,1\n", "row 3, column system"),
        ("weibull", "time,failed\n5,1\n-7,1\n", "row 3, column time"),
        ("weibull", "time,failed\n5,1\nnan,1\n", "row 3, column time"),
        ("weibull", "time,failed\n5,1\n7,2\n", "row 3, column failed"),
        ("weibull", "time,failed,count\n5,1,1.5\n", "row 2, column count"),
    ],
)
def test_bad_rows_are_named(tmp_path, name, text, said):
    (tmp_path / "data.csv").write_text(text)
    result = progon("calc", name, tmp_path / "data.csv")
    assert (result.exit_code, said in result.stderr) == (2, True), result.stderr
