import tomllib
from collections import Counter

import pytest

from progon_hub.reliability.cyclograms.presets import presets
from support.commands import progon, progon_json
from support.stands import HOUR, MINUTE, SUPPLIES, HandStand

TV = [("nominal", 205), ("off", 5), ("minimum", 70), ("off", 5), ("maximum", 135), ("off", 60)]
# §2.13.4, in per cent
SHARES = {
    "radio": {"am": 40, "fm": 60},
    "radio-turntable": {"radio": 30, "turntable": 70},
    "radio-recorder": {"radio": 30, "record": 31.5, "play": 31.5, "wind": 7},
    "radio-player": {"radio": 30, "play": 63, "wind": 7},
    "radio-turntable-recorder": {"radio": 30, "turntable": 35, "record": 15.75, "play": 15.75, "wind": 3.5},
    "radio-turntable-player": {"radio": 30, "turntable": 35, "play": 31.5, "wind": 3.5},
    "turntable-recorder": {"turntable": 50, "record": 22.5, "play": 22.5, "wind": 5},
    "turntable-player": {"turntable": 50, "play": 45, "wind": 5},
}
MODES = ("am", "fm", "radio", "turntable", "record", "play", "wind")


def cyclogram(product, steps, **fields):
    keys = ("supply", "minutes", "mode", "outputs", "press_at_start")
    return {"name": "Ours", "product": product, "steps": [dict(zip(keys, s, strict=False)) for s in steps], **fields}


def one_cycle(hub, name, **settings):
    api = hub.campaign({"A": ("s1", 1)}, cyclogram=name, **settings)
    stand = HandStand(hub=hub, controls=("cassette",), supplies=(*SUPPLIES, *(f"output.{mode}" for mode in MODES)))
    stand.sync().run(sum(step.duration_ms for step in presets()[name].steps) - MINUTE).sync()
    assert hub.alarms() == []
    return api.get("units")[0], stand


def test_every_preset_is_within_the_standard_and_reads_back_from_its_file(hub, tmp_path):
    listed = hub.client.get("/api/v1/cyclograms").json()
    assert [item["name"] for item in listed] == progon_json("cyclogram")["presets"]
    for item in listed:
        assert hub.client.post("/api/v1/cyclograms/check", json=item).json() == []
        (tmp_path / "own.toml").write_text(progon("cyclogram", item["name"]).stdout)
        assert progon_json("cyclogram", tmp_path / "own.toml") == progon_json("cyclogram", item["name"])


@pytest.mark.parametrize("name", SHARES)
@pytest.mark.parametrize(
    ("group", "minutes"), [("", {"nominal": 205, "minimum": 70, "maximum": 135}), ("-group-ii", {"nominal": 420})]
)
@pytest.mark.slow
def test_a_stand_runs_each_radio_preset_in_the_standards_shares(hub, name, group, minutes):
    unit, stand = one_cycle(hub, name + group)
    assert {mode: 100 * hours / unit["hours"] for mode, hours in unit["hours_by_mode"].items()} == pytest.approx(
        SHARES[name]
    )
    assert {supply: 60 * hours for supply, hours in unit["hours_by_supply"].items()} == pytest.approx(minutes)
    on_ms = Counter()
    for at_ms, line, active in stand.pins.history:
        on_ms[line] += -at_ms if active else at_ms
    assert {mode: on_ms[f"output.{mode}"] / HOUR for mode in SHARES[name]} == pytest.approx(unit["hours_by_mode"])


@pytest.mark.parametrize(
    ("name", "hours", "play", "record", "levels", "loads"),
    [
        ("tape-recorder-50", 50, 0.5, 0.25, 3, 0),
        ("tape-recorder-100", 100, 0.5, 0.25, 3, 0),
        ("video-recorder", 10, 0.6, 0.3, 1, 3),
    ],
)
def test_a_stand_runs_each_recorder_preset_within_its_bounds(hub, name, hours, play, record, levels, loads):
    unit, _ = one_cycle(hub, name)
    assert (unit["hours"], len(unit["hours_by_supply"]), unit["actuations"].get("cassette", 0)) == (
        hours,
        levels,
        loads,
    )
    assert unit["hours_by_mode"]["play"] >= play * hours
    assert unit["hours_by_mode"]["record"] >= record * hours


def tape(play=1500, record=750, wind=750, wind_outputs=(), last="maximum"):
    return cyclogram(
        "tape-recorder",
        [("nominal", play, "play"), ("minimum", record, "record"), (last, wind, "wind", list(wind_outputs))],
    )


def video(play=360, record=180, wind=60, loads=3, rest=60):
    steps = [
        ("nominal", play, "play", [], {"cassette": loads}),
        ("nominal", record, "record"),
        ("nominal", wind, "wind"),
    ]
    return cyclogram("video-recorder", [*steps, ("off", rest)])


def radio(**minutes):
    return cyclogram("radio", [*(("nominal", span, mode) for mode, span in minutes.items()), ("off", 60)], group="II")


@pytest.mark.parametrize(
    ("own", "departure"),
    [
        (cyclogram("tv", [("nominal", 215), TV[1], ("minimum", 60), *TV[3:]]), None),
        (
            cyclogram("tv", [("nominal", 216), TV[1], ("minimum", 64), TV[3], ("maximum", 130), TV[5]]),
            "nominal for 216 min",
        ),
        (cyclogram("tv", [("nominal", 210), *TV[1:]]), "lasts 425 min"),
        (cyclogram("tv", [("nominal", 206), ("off", 4), *TV[2:]]), "at least 5 min"),
        (cyclogram("tv", [*TV[:5], ("off", 59)]), "at least 60 min"),
        (cyclogram("tv", [*TV[:5], ("off", 1020)]), None),
        (cyclogram("tv", [TV[0], TV[1], TV[4], TV[3], TV[2], TV[5]]), "the supply must go"),
        (cyclogram("tv", TV, group="II"), "the supply must go nominal, off;"),
        (cyclogram("tv", [("nominal", 120, "still"), ("nominal", 85), *TV[1:]]), None),
        (cyclogram("tv", [("nominal", 121, "still"), ("nominal", 84), *TV[1:]]), "363 min in a day"),
        (cyclogram("tv", [("nominal", 130, "still"), ("nominal", 75), *TV[1:5], ("off", 200)]), "390 min in a day"),
        (radio(am=172, fm=248), None),
        (radio(am=173, fm=247), "am takes 41.1905%"),
        (radio(am=168, turntable=252), "no shares for am + turntable"),
        (tape(wind_outputs=["other-speed"]), None),
        (tape(play=1499, wind=751), "play takes"),
        (tape(record=749, wind=751), "record takes"),
        (tape(play=1560, record=810, wind=690), "runs for 51 h"),
        (tape(last="nominal"), "no step is at the maximum supply"),
        (tape(play=1499, wind=751, wind_outputs=["other-speed"]), "the main speed takes"),
        (video(), None),
        (video(play=359, wind=61), "play takes"),
        (video(record=179, wind=61), "record takes"),
        (video(wind=30), "runs for 9.5 h"),
        (video(loads=2), "it has 2"),
        (video(rest=59), "at least 60 min"),
    ],
)
def test_a_labs_cyclogram_is_held_to_the_standards_tolerances(hub, own, departure):
    causes = [item["cause"] for item in hub.client.post("/api/v1/cyclograms/check", json=own).json()]
    assert any(departure in cause for cause in causes) if departure else causes == []


def test_a_departure_needs_a_reason_and_stays_in_the_verdict(hub):
    api = hub.campaign({"A": ("s1", 1)})
    short = cyclogram("tv", [("nominal", 10), ("maximum", 10)])

    def change(**fields):
        return hub.client.patch("/api/v1/campaigns/c/method", json=fields)

    assert "(§2.12.9)" in change(cyclogram=short).json()["problems"][0]["cause"]
    assert "unknown preset 'fridge'" in change(cyclogram="fridge").json()["problems"][0]["cause"]
    assert change(cyclogram=short, departure_reason="Agreed with the customer").status_code == 200
    assert change(controls=["volume"]).json()["cyclogram"]["name"] == "Ours"
    assert change(cyclogram=video(loads=1)).status_code == 422
    change(cyclogram="tv")
    assert "Agreed with the customer" in api.get("verdict")["remarks"][0]["text"]


def test_a_new_cyclogram_reaches_the_stand_at_its_next_cycle_and_levels_break_before_they_make(hub):
    hub.campaign({"A": ("s1", 1)})
    stand = HandStand(hub=hub).sync().run(HOUR)
    own = cyclogram("tv", [("nominal", 10), ("maximum", 10)])
    hub.client.patch("/api/v1/campaigns/c/method", json={"cyclogram": own, "departure_reason": "A trial"})
    stand.sync().run(7 * HOUR + 21 * MINUTE)
    assert [(at_ms - 8 * HOUR, line, on) for at_ms, line, on in stand.pins.history if line in SUPPLIES][5:] == [
        (-HOUR, "supply.maximum", False),
        (0, "supply.nominal", True),
        (10 * MINUTE, "supply.nominal", False),
        (10 * MINUTE + 200, "supply.maximum", True),
        (20 * MINUTE, "supply.maximum", False),
        (20 * MINUTE + 200, "supply.nominal", True),
    ]


def test_a_stand_with_no_output_for_a_mode_does_not_claim_its_hours(hub):
    api = hub.campaign({"A": ("s1", 1)}, cyclogram="radio")
    HandStand(hub=hub).sync().run(HOUR).sync()
    assert {alarm["detail"] for alarm in hub.alarms()} == {"missing-line: output.am", "missing-line: output.fm"}
    assert api.get("units")[0]["hours"] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("minutes = 70", 'minutes = "70"', "own.toml, step 3, key minutes:"),
        ('"minimum"', '"low"', "own.toml, step 3, key supply:"),
        ("minutes = 60", 'minutes = 60\nmode = "fm"', "own.toml, step 6: a step with the supply off has no mode"),
        ("format = 1", "format = 2", "own.toml, key format:"),
        ("minutes = 70", "minutes = 90", "own.toml: the supply is minimum for 90 min, outside 70 ± 10 min (§2.12.9)"),
    ],
)
def test_a_bad_file_names_its_step_and_cause(tmp_path, old, new, message):
    text = progon("cyclogram", "tv").stdout
    assert [(step["supply"], step["minutes"]) for step in tomllib.loads(text)["steps"]] == TV
    (tmp_path / "own.toml").write_text(text.replace(old, new))
    result = progon("cyclogram", tmp_path / "own.toml")
    assert result.exit_code == 2
    assert message in result.stderr
