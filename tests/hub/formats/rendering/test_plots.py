import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Language
from progon_hub.messages.plot import Axis, Plot, Series
from support.specimen import BARS, MARKUP


def drawn(plot, tag):
    return ElementTree.fromstring(plot_svg(plot, Language.RU)).findall(f".//{{*}}{tag}")


def labels(plot, anchor):
    return {text.text: text for text in drawn(plot, "text") if text.get("text-anchor") == anchor}


@pytest.mark.parametrize(
    ("scale", "xs", "ticks"),
    [
        ("linear", [0, 0.3, 0.7], "0 0,1 0,2 0,3 0,4 0,5 0,6 0,7"),
        ("linear", [0, 1, 3], "0 1 2 3"),
        ("log", [1, 20, 100], "1 2 5 10 20 50 100"),
        ("log", [1e-7, 1e-5, 1e-3], "10⁻⁷ 10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³"),
    ],
)
def test_points_stand_at_their_round_ticks(scale, xs, ticks):
    plot = Plot("", Axis("", scale), Axis(""), [Series("", [(x, 1) for x in xs])])
    shown = labels(plot, "middle")
    assert list(shown) == ticks.split()
    places = [point.split(",")[0] for point in drawn(plot, "polyline")[0].get("points").split()]
    assert len(set(places) & {text.get("x") for text in shown.values()}) == 3


def test_bars_are_as_tall_as_their_values_and_named():
    heights = [float(bar.get("height")) for bar in drawn(BARS, "svg")[0]]
    assert [5 * height / max(heights) for height in heights] == pytest.approx([3, 1, 4, 0, 3, 2, 5])
    assert {"Конструктивные", "Прочие"} <= labels(BARS, "middle").keys()
    assert list(labels(BARS, "start")) == ["Учтено", "Всего"]


def test_a_plot_with_no_points_says_so_and_its_texts_stay_text():
    assert {"Нет данных", MARKUP[2]} <= labels(Plot(MARKUP[2], Axis("x"), Axis("y", "log"), []), "middle").keys()


numbers = st.floats() | st.integers(-3, 3)
axes = st.builds(Axis, st.just("a"), st.sampled_from(["linear", "log"]), st.none() | numbers, st.none() | numbers)
series = st.builds(
    Series,
    st.just("s"),
    st.lists(st.tuples(numbers, numbers), max_size=3),
    st.sampled_from(["line", "dashed", "steps", "points", "bars"]),
    bounds=st.lists(st.tuples(st.none() | numbers, st.none() | numbers), max_size=2),
)


@given(st.builds(Plot, st.just("t"), axes, axes, st.lists(series, max_size=2)))
def test_any_data_gives_finite_coordinates(plot):
    svg = plot_svg(plot, Language.EN)
    assert ElementTree.fromstring(svg).get("viewBox")
    assert not re.search("nan|inf", svg)
