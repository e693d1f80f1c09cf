"""Each rule on simulated stands, through the real intake and API, to a signed verdict that its export repeats."""

import io
import zipfile
from contextlib import closing

import docx
import pytest

from progon_sim.api import CampaignApi
from support.commands import progon, progon_json, write_folder
from support.local_hub import LocalHub
from support.people import refusal, signed_in
from support.stands import HOUR, MINUTE, HandStand

pytestmark = pytest.mark.slow

CYCLES = {"exposure": "cycles", "least_cycle_minutes": 50}
ONE_STAGE = {"accept_mean": 25, "reject_mean": 9.4, "duration": 5}
TABLE = [
    {"failures": 0, "accept": 0.89},
    {"failures": 1, "accept": 1.44},
    {"failures": 2, "reject": 0.12, "accept": 1.5},
]


@pytest.fixture
def hub(tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as hub:
        hub.approver = signed_in(hub, "Inspector", "approver")
        yield hub


def begin(hub, units, /, name="c", stand=None, **settings):
    """A cycle is 60 min on and 10 min off."""
    api = CampaignApi(hub.client, name)
    api.create(**{"name": "Kettle", "on_minutes": 60, "off_minutes": 10, **settings})
    api.post(
        "assignments", {"assignments": [{"unit": f"U{n}", "stand": "s1", "channel": n} for n in range(1, units + 1)]}
    )
    api.post("start")
    return api, (stand or HandStand(hub=hub, channels=9)).sync()


def fail(api, stand, channel, kind, repaired=False):
    known = {failure["id"] for failure in api.get("failures")}
    stand.pins.freeze(f"{channel}.state")
    stand.run(5 * MINUTE).sync()
    [name] = {failure["id"] for failure in api.get("failures")} - known
    if kind:
        api.put(f"failures/{name}/classification", {"class": kind})
    if repaired:
        stand.pins.frozen.clear()
        api.post(f"failures/{name}/release")
        stand.sync()
    return name


def sign(hub, api):
    standing = api.get("standing")
    assert (standing["status"], standing["before_signing"]) == ("final", [])
    signed = hub.approver.post(f"/api/v1/campaigns/{api.id}/signatures", json={"digest": standing["digest"]})
    assert signed.json()["status"] == "signed"
    return standing["verdict"]


def recheck(hub, api, folder):
    """From the three files, from the workbook in either language, and from what was signed."""
    live = api.get("verdict")
    assert progon_json("evaluate", write_folder(folder / api.id, api.export())) == live
    assert api.export()["campaign.toml"].startswith("format = 2\n")
    for lang in ("en", "ru"):
        (book := folder / f"{api.id}.xlsx").write_bytes(
            hub.client.get(f"/api/v1/campaigns/{api.id}/export.xlsx?lang={lang}").content
        )
        assert progon_json("evaluate", book) == live
    zipfile.ZipFile(io.BytesIO(hub.client.get(f"/api/v1/campaigns/{api.id}/signatures/1").content)).extractall(
        folder / "signed"
    )
    assert progon_json("evaluate", folder / "signed")["decided_at"] == live["decided_at"]


def signed_protocol(hub, api):
    kept = hub.client.get(f"/api/v1/campaigns/{api.id}/signatures/1/protocol.en.docx")
    return "\n".join(p.text for p in docx.Document(io.BytesIO(kept.content)).paragraphs)


# A failure comes 30 min into the third cycle, when the unit has run 2.5 h, or 2 whole cycles.
CASES = {
    "failure-free": ({"duration": 5, "reliability": 0.8}, 7, [], "accept", 35),
    "failure-free, shortened": (
        {"duration": 8, "shortened_to": 4, "yearly_use": 6000, "reliability": 0.64}, 7, ["misuse"], "accept", 28
    ),
    "failure-free, a fuse": ({"duration": 5, "reliability": 0.8}, 7, ["fuse"], "reject", 17.5),
    "failure-free, in cycles": ({"duration": 5, "reliability": 0.8, **CYCLES}, 7, ["glitch"], "accept", 35),
    "set-life": ({"life_years": 5, "yearly_use": 1, "reliability": 0.8}, 7, ["independent"], "accept", 35),
    "set-life, worn out": ({"life_years": 5, "yearly_use": 1, "reliability": 0.8}, 7, ["limit-state"], "reject", 17.5),
    "one-stage-mtbf": (ONE_STAGE, 9, ["independent"], "accept", 42.5),
    "one-stage-life": (ONE_STAGE | CYCLES, 9, ["limit-state"] * 3, "reject", 18),
    "gamma-life": ({"duration": 5, "gamma": 0.9, "beta": 0.55}, 3, [], "accept", 15),
    "burn-in": ({"duration": 5, "units": 4, "least_share": 0.9}, 4, ["independent"], "reject", 17.5),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_a_rule_runs_to_a_signed_verdict(hub, tmp_path, case):
    terms, units, kinds, outcome, total = CASES[case]
    api, stand = begin(hub, units, plan=case.split(",")[0], controls=["volume"], **terms)
    assert hub.client.get("/api/v1/campaigns/c").json()["prescribed_units"] == units
    stand.run(170 * MINUTE).sync()
    assert api.get("standing")["status"] == "open"
    for channel, kind in enumerate(kinds, 1):
        fail(api, stand, channel, kind, repaired=True)
    stand.run(6 * HOUR).sync()

    verdict = sign(hub, api)

    assert (verdict["verdict"], verdict["struck_cycles"]) == (outcome, 0)
    assert verdict["tally"]["total"] == pytest.approx(total, abs=0.02)
    recheck(hub, api, tmp_path)
    text = signed_protocol(hub, api)
    assert ("does not meet the requirement" in text, "meets the requirement" in text) == (
        outcome == "reject",
        outcome == "accept",
    )
    assert "App. 10" not in text
    for page in ("", "/sample", "/method", "/measurements", "/run", "/failures", "/statistics", "/story"):
        assert hub.approver.get(f"/campaigns/c{page}?lang=ru").status_code == 200
    assert all(hub.approver.get(page).status_code == 200 for page in ("/", "/wall", "/alerts"))


def test_an_own_table_decides_as_the_standards_plan_that_it_copies(hub, tmp_path):
    own = {"plan": "own", "accept_mean": 30, "reject_mean": 10, "duration": 750, "plan_table": TABLE}
    api, stand = begin(hub, 2, **own, on_minutes=None, off_minutes=0)
    stand.run(HOUR)
    fail(api, stand, 1, "independent", repaired=True)
    stand.run(48 * HOUR).sync()

    verdict = sign(hub, api)

    recheck(hub, api, tmp_path)
    texts = api.export() | {"campaign.toml": 'name = "K"\nplan = "1.6"\nmtbf_hours = 20\nrun_hours = 750'}
    standard = progon_json("evaluate", write_folder(tmp_path / "standard", texts))
    keys = ("verdict", "decided_at", "total_hours", "struck_hours", "failures")
    assert [verdict[key] for key in keys] == [standard[key] for key in keys]
    assert verdict["total_hours"] == pytest.approx(1.44 * 30)
    assert "18.25% and 19.26%" in str(verdict["remarks"])


def test_a_verdict_says_what_it_waits_for(hub):
    def waits():
        standing = api.get("standing")
        return standing["verdict"]["verdict"], [note["code"] for note in standing["before_signing"]]

    api, stand = begin(hub, 3, plan="gamma-life", duration=2.25, gamma=0.9, beta=0.55)
    stand.run(30 * MINUTE).sync()
    assert waits() == ("continue", ["units-hours"])
    assert api.get("verdict")["hours_to_accept"] == pytest.approx(5.25, abs=0.01)
    assert api.get("standing")["earliest_accept"]
    name = fail(api, stand, 1, None)
    assert waits() == ("reject", ["classification", "cycles"])
    api.put(f"failures/{name}/classification", {"class": "false-alarm"})
    api.post(f"failures/{name}/release")
    stand.pins.frozen.clear()
    stand.sync().run(140 * MINUTE).sync()
    assert waits() == ("continue", ["units-hours"])
    stand.run(15 * MINUTE).sync()
    assert waits() == ("accept", ["cycles"])
    stand.run(20 * MINUTE).sync()
    assert waits() == ("accept", [])
    status = progon_json("status", "--data", hub.folder)
    assert (status["tally"]["survived"], status["units"][0]["quotas"]) == (3, [])
    assert "2.25 / 2.25" in progon("status", "--data", hub.folder).stdout


def test_a_closing_measurement_bears_on_a_unit_that_finished_long_before(hub):
    api, stand = begin(hub, 2, plan="burn-in", duration=1.5, units=2, parameters=[{"name": "P", "high": 10}])
    api.post(
        "measurements", {"stage": "before", "values": [{"unit": u, "parameter": "P", "value": 5} for u in ("U1", "U2")]}
    )
    fail(api, stand.run(10 * MINUTE), 2, "misuse", repaired=False)
    stand.run(5 * HOUR).sync()
    assert [(item["unit"], item["stage"]) for item in api.get("measurements")["due"]] == [("U1", "after")]

    api.post("measurements", {"stage": "after", "values": [{"unit": "U1", "parameter": "P", "value": 11}]})

    first = api.get("verdict")["tally"]["units"][0]
    assert (first["state"], first["amount"]) == ("failed", pytest.approx(1, abs=0.01))


def settle(hub, api, stand):
    sign(hub, api)
    api.post("finish")
    stand.sync().run(MINUTE).sync()


def test_hours_and_failures_are_carried_over_once(hub, tmp_path):
    def create(name, **settings):
        return hub.client.post("/api/v1/campaigns", json={"id": name, "name": name, **settings})

    mtbf = {"plan": "one-stage-mtbf", "accept_mean": 25, "reject_mean": 9.4, "duration": 5}
    life = {"plan": "set-life", "life_years": 5, "yearly_use": 2, "reliability": 0.8}
    first, stand = begin(hub, 7, "first", plan="failure-free", duration=2, reliability=0.8)
    failure = fail(first, stand.run(170 * MINUTE), 1, "independent")
    stand.run(30 * MINUTE).sync()
    assert "must be finished and signed" in refusal(create("early", **mtbf, carried_from="first"))
    settle(hub, first, stand)

    stand.pins.frozen.clear()
    second, _ = begin(hub, 9, "second", stand, **mtbf, carried_from="first")
    assert "already gone on to campaign 'second'" in refusal(create("twice", **life, carried_from="first"))
    assert "cannot run again" in refusal(hub.client.post("/api/v1/campaigns/first/start"))
    stand.run(7 * HOUR).sync()
    settle(hub, second, stand)

    tally = second.get("verdict")["tally"]
    assert [unit["carried"] for unit in tally["units"]] == pytest.approx([2.5] + [3] * 6 + [0, 0], abs=0.01)
    assert (tally["failed"], tally["units"][0]["failure"], tally["total"]) == (
        1,
        failure,
        pytest.approx(42.5, abs=0.01),
    )
    assert f'failure = "{failure}"' in second.export()["campaign.toml"]
    recheck(hub, second, tmp_path)
    # That failure was no limit state, so for the life test the unit brings all its hours from both tests.
    carried = create("third", **life, carried_from="second").json()["terms"]["carried"]
    assert [item["amount"] for item in carried] == pytest.approx([8.5] + [9] * 6 + [6, 6], abs=0.01)
    assert not any("failure" in item for item in carried)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"product": "tv"}, "product: this belongs to GOST 21317"),
        ({"strike_cycles": "counted"}, "strike_cycles: plan failure-free has no such setting"),
        ({"mtbf_hours": 100}, "mtbf_hours: plan failure-free has no such setting"),
        (CYCLES, "on_minutes: a test in cycles needs a cyclogram"),
        ({**CYCLES, "on_minutes": 50}, "cyclogram: it powers a unit for 50 min a cycle"),
        ({"carried_from": "x"}, "carried_from: only these plans take units"),
        ({"units": 6}, "units: the plan needs at least 7 units"),
    ],
)
def test_what_does_not_fit_the_plan_is_refused(hub, changes, said):
    body = {"name": "K", "plan": "failure-free", "duration": 5, "reliability": 0.8, **changes}
    assert said in refusal(hub.client.post("/api/v1/campaigns", json=body))


def test_gost_21317_has_no_limit_state(hub):
    api = hub.campaign({"A": ("s1", 1)})
    name = fail(api, HandStand(hub=hub).sync().run(HOUR), 1, None)
    answer = hub.client.put(f"/api/v1/campaigns/c/failures/{name}/classification", json={"class": "limit-state"})
    assert "has no class limit-state" in refusal(answer)


def test_with_no_cyclogram_given_the_units_run_without_a_break(hub):
    api, stand = begin(hub, 2, plan="burn-in", duration=24, units=2, on_minutes=None, off_minutes=0)
    stand.run(33 * HOUR).sync()
    verdict = api.get("verdict")
    assert (verdict["verdict"], verdict["final"], verdict["failures"], verdict["tally"]["share"]) == (
        "accept",
        True,
        [],
        1,
    )
    assert [unit["hours"] for unit in api.get("units")] == pytest.approx([33, 33], abs=0.02)
