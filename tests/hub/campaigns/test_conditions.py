import pytest

from support.commands import progon, progon_json
from support.stands import MINUTE, SECOND, SUPPLIES, HandStand

CONDITIONS = [
    {"quantity": "volts", "supply": "nominal", "low": 215.6, "high": 224.4},
    {"quantity": "volts", "supply": "minimum", "low": 194, "high": 202},
    {"quantity": "celsius", "low": 15, "high": 35},
    {"quantity": "celsius", "output": "cold", "low": -12, "high": -8},
    {"quantity": "watts", "high": 90},
]
STEPS = [
    {"supply": "nominal", "minutes": 60},
    {"supply": "minimum", "minutes": 60, "outputs": ["cold"]},
    {"supply": "off", "minutes": 60},
]


@pytest.fixture
def api(hub):
    own = {"name": "Cold", "product": "tv", "steps": STEPS}
    return hub.campaign({"A": ("s1", 1)}, cyclogram=own, departure_reason="A trial", conditions=CONDITIONS)


@pytest.fixture
def stand(hub, api):
    return HandStand(hub=hub, supplies=(*SUPPLIES, "output.cold")).sync()


def measure(stand, minutes, channel=0, **values):
    for _ in range(minutes):
        stand.run(30 * SECOND)
        for quantity, value in values.items():
            stand.agent.measure(quantity, channel, round(value * 10**6), stand.mono_ms)
        stand.run(30 * SECOND)


def excursions(api):
    keys = ("quantity", "unit", "lowest", "highest", "readings")
    return [tuple(item[key] for key in keys) for item in api.get("excursions")["excursions"]]


def test_each_step_is_held_to_its_own_limits_which_include_their_ends(stand, api):
    measure(stand, 60, volts=224.4, celsius=15)
    measure(stand, 60, volts=194, celsius=-10.5)
    measure(stand, 60, volts=0, celsius=20)
    stand.sync()
    assert api.get("excursions") == {"excursions": [], "unmeasured": ["watts"]}
    assert [r["lowest"] for r in api.get("readings?quantity=celsius")] == [20] * 6 + [-10.5] * 6 + [15] * 6


def test_one_bad_value_between_journal_entries_is_kept_and_a_long_excursion_is_one(hub, stand, api):
    for minutes, volts in ((3, 220), (1, 224.400001), (56, 220), (30, 220), (30, 198)):
        measure(stand, minutes, volts=volts)
    stand.sync()
    assert excursions(api) == [("volts", None, 220, 224.400001, 1), ("volts", None, 220, 220, 3)]
    shown = progon("status", "--data", hub.folder).stdout
    assert "220 … 224.400001" in shown
    assert "nothing was measured: celsius, watts" in shown
    assert progon_json("status", "--data", hub.folder)["excursions"] == api.get("excursions")["excursions"]


def test_values_taken_across_a_switching_or_from_a_unit_that_is_off_are_left_out(stand, api):
    stand.run(60 * MINUTE + SECOND)
    for began_ms in (60 * MINUTE - 1, 60 * MINUTE + SECOND):
        stand.agent.measure("volts", 0, 220 * 10**6, began_ms)
    measure(stand, 1, channel=1, watts=95)
    stand.pins.freeze("1.state")
    measure(stand, 20, channel=1, watts=999)
    stand.sync()
    assert excursions(api) == [("watts", "A", 95, 95, 1)]


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ({}, "give low, high or both"),
        ({"low": 2, "high": 1}, "low is above high"),
        ({"low": 1, "mode": "fm"}, "no step"),
    ],
)
def test_a_condition_that_could_never_be_checked_is_refused(hub, api, condition, cause):
    response = hub.client.patch("/api/v1/campaigns/c/method", json={"conditions": [{"quantity": "x", **condition}]})
    [problem] = response.json()["problems"]
    assert (problem["place"], problem["cause"][: len(cause)]) == ("conditions.0", cause)
