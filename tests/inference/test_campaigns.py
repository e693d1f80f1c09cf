"""The statistics of whole campaigns: from files, through the API, on the pages and in the protocol."""

import math
import random
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from markupsafe import escape

from progon_hub import calc
from progon_hub.documents.forms.closing import statistics_section
from progon_hub.documents.protocol import protocol
from progon_hub.documents.record import CampaignRecord
from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.reliability.inference.constancy import of_histories
from progon_hub.reliability.inference.trend import History
from progon_hub.reliability.verdict import decide
from progon_hub.server import live_views
from progon_sim.api import CampaignApi
from support.commands import EXAMPLE, progon, progon_json, write_folder
from support.people import signed_in
from support.sequential import played
from support.stands import HOUR, MINUTE, HandStand

MONDAY = datetime(2026, 3, 2, 8, tzinfo=UTC)
SETTINGS = 'name = "TV"\nplan = "1.1"\nmtbf_hours = 750\nrun_hours = 750\n'


def journal(folder, days, failures=(), settings=SETTINGS, units=20):
    """Ten hours on each of the days. A failure is (unit, day, hour, class)."""

    def at(day, hour):
        return (MONDAY + timedelta(days=day, hours=hour)).isoformat()

    runs = [f"U{unit},{day + 1},{at(day, 0)},{at(day, 10)}\n" for unit in range(units) for day in days]
    rows = [f"F{n},U{unit},{at(day, hour)},{kind}\n" for n, (unit, day, hour, kind) in enumerate(failures)]
    texts = {
        "runs.csv": "unit,cycle,start,end\n" + "".join(runs),
        "failures.csv": "id,unit,time,class\n" + "".join(rows),
    }
    return write_folder(folder, texts | {"campaign.toml": settings})


def statistics(folder):
    return progon_json("evaluate", folder, "--statistics")["statistics"]


def codes(found):
    return [note["code"] for note in found["notes"]]


def counted(*failures):
    return [(*failure, "independent") for failure in failures]


WEAR_OUT = counted(*((unit, 13, 1 + unit) for unit in range(6)), (6, 7, 5))


def test_an_acceptance_with_no_failure(tmp_path):
    found = statistics(journal(tmp_path, range(12)))
    assert found["bounds"] == {"lower_hours": pytest.approx(2200 / math.log(20)), "upper_hours": None}
    assert (found["forecast"], found["anytime_bounds"], codes(found)) == (None, None, ["no-failures", "few-to-check"])
    assert "≥\u00a0734" in progon("evaluate", tmp_path).stdout
    assert "statistics" not in progon_json("evaluate", tmp_path)


def test_the_end_date_follows_the_last_weeks_pace(tmp_path):
    # Five days a week at 100 h a day, less one struck cycle, are 70 h a day.
    days = [0, 1, 2, 3, 4, 7, 8, 9, 10, 11]
    forecast = statistics(journal(tmp_path, days, [(0, 9, 1, "glitch")], units=10))["forecast"]
    assert forecast["hours_a_day"] == 70
    # With no further failure, 2200 − 990 h remain. That has a chance of (990 + 750)/(2200 + 750), which is over half.
    end = MONDAY + timedelta(days=11 + 1210 / 70, hours=10)
    assert forecast["likely"] == {"hours_left": 1210, "date": str(end.date())}
    assert forecast["early"]["date"] <= forecast["likely"]["date"] < forecast["late"]["date"]
    assert forecast["accept_probability_at_beta"] < forecast["accept_probability"] < 1


def test_before_any_hours_the_chances_are_the_plans_risks(tmp_path):
    runs = f"unit,cycle,start,end\nA,1,{MONDAY.isoformat()},{MONDAY.isoformat()}\n"
    found = statistics(write_folder(journal(tmp_path, []), {"runs.csv": runs}))
    chances = [found["forecast"][f"accept_probability_at_{level}"] for level in ("alpha", "beta")]
    assert chances == pytest.approx([1 - 0.128, 0.128], abs=5e-4)
    assert (found["bounds"]["lower_hours"], found["forecast"]["likely"]["date"]) == (None, None)
    assert {"no-time", "no-pace"} <= set(codes(found))


def test_a_journal_with_no_clock_gives_hours_and_no_dates(tmp_path):
    texts = {"runs.csv": "unit,cycle,hours\nA,1,7\nA,2,7\n", "failures.csv": "id,unit,hour\n"}
    found = statistics(write_folder(journal(tmp_path, []), texts))
    assert (found["forecast"]["late"]["date"], "no-clock" in codes(found)) == (None, True)


def test_plan_50_has_no_levels(tmp_path):
    found = statistics(
        journal(tmp_path, range(3), settings=SETTINGS.replace("1.1", "50").replace("= 750\nrun", "= 7500\nrun"))
    )
    assert (found["forecast"]["accept_probability_at_alpha"], "no-levels" in codes(found)) == (None, True)


def test_failures_in_the_first_cycle_have_their_real_age(tmp_path):
    """Their cycles are struck, so on the verdict's clock they would all be at zero."""
    folder = journal(
        tmp_path, range(8), counted(*((unit, 0, 1 + unit) for unit in range(4))), SETTINGS.replace("1.1", "2.1")
    )
    rate = statistics(folder)["constant_rate"]
    lives = [*({"time": time, "failed": 1} for time in (1, 2, 3, 4)), {"time": 80, "failed": 0, "count": 16}]
    assert rate["weibull_shape"] == pytest.approx(calc.weibull(life=lives).shape)
    assert (rate["warning"], rate["laplace"]) == ("falling", pytest.approx((10 - 4 * 40) / (80 * math.sqrt(4 / 12))))


def test_wear_out_is_warned_of_in_the_report_and_the_protocol(tmp_path):
    folder = journal(tmp_path, range(14), WEAR_OUT)
    assert statistics(folder)["constant_rate"]["warning"] == "rising"
    assert "as in wear-out" in " ".join(progon("evaluate", folder).stdout.split())
    read = read_campaign(
        *(UserFile.at(folder / n) for n in ("campaign.toml", "runs.csv", "failures.csv")), ReadOptions()
    )
    record = CampaignRecord(read.evidence, decide(read.evidence), read.zone, {})
    for say in map(Wording, Language):
        assert str(html_of(statistics_section(record, say), say.language)).count("<svg") >= 2
        texts = [getattr(block, "text", "") for block in protocol(record, say).sections[0].blocks]
        assert say("stats-note.rate-rising") in texts


@pytest.mark.parametrize(("hour", "code"), [(0, "no-time"), (10, "fit-no-spread")])
def test_all_failures_at_one_instant(tmp_path, hour, code):
    found = statistics(journal(tmp_path, [0], counted(*((unit, 0, hour) for unit in range(6)))))
    assert (found["constant_rate"]["weibull_shape"], code in codes(found)) == (None, True)


def test_evaluate_does_not_wait_for_numpy_or_scipy(tmp_path):
    script = "import sys; from progon_hub.cli.main import app\ntry: app(sys.argv[1:])\nfinally: print(*sys.modules)"
    for folder in (EXAMPLE, journal(tmp_path, range(14), WEAR_OUT)):
        said = subprocess.run([sys.executable, "-c", script, "evaluate", folder], capture_output=True, text=True).stdout
        assert "MTBF bounds" in said
        assert not {"numpy", "scipy"} & set(said.split())


def test_false_alarms_are_rare_and_wear_out_is_found():
    draw, trials = random.Random(2), 600

    def warnings(power):
        for _ in range(trials):
            outcome, hours, _, times = played([0] * 14, [9.4] * 14, 0.7, draw)
            owners = [draw.randrange(30) for _ in times]
            ages = [
                [hours * (t / hours) ** power for t, o in zip(times, owners, strict=True) if o == u] for u in range(30)
            ]
            yield of_histories(
                [History(a, hours, outcome == "reject" and u == owners[-1]) for u, a in enumerate(ages)]
            ).drift

    assert 0 < sum(map(bool, warnings(1))) / trials < 0.04
    assert sum(drift == "rising" for drift in warnings(1 / 3)) / trials > 0.6


@pytest.fixture
def live(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, plan="1.1", mtbf_hours=100)
    return api, HandStand(hub=hub, channels=2).sync().run(30 * HOUR).sync()


def test_the_route_the_status_and_the_export_agree(hub, live, tmp_path):
    api, _ = live
    served = api.get("statistics")
    hours = api.get("verdict")["total_hours"]
    assert served["bounds"]["lower_hours"] == pytest.approx(hours / math.log(20))
    assert api.get("statistics?confidence=0.8")["bounds"]["lower_hours"] == pytest.approx(hours / math.log(10))
    assert served["anytime_bounds"]["lower_hours"] == pytest.approx(hours / math.log(10 * (1 + hours / 100)))
    assert statistics(write_folder(tmp_path / "out", api.export())) == served
    assert progon_json("status", "--data", hub.folder)["statistics"]["bounds"] == served["bounds"]
    for confidence in ("1", "nan", "0"):
        assert hub.client.get(f"/api/v1/campaigns/c/statistics?confidence={confidence}").is_client_error


def test_dates_move_on_while_nothing_runs_and_go_after_a_week(hub, live):
    def likely():
        return live[0].get("statistics")["forecast"]["likely"]["date"]

    before = datetime.fromisoformat(likely())
    hub.set_time(hub.now_ms + 72 * HOUR)
    assert datetime.fromisoformat(likely()) - before == timedelta(days=3)
    hub.set_time(hub.now_ms + 120 * HOUR)
    assert (likely(), "no-pace" in codes(live[0].get("statistics"))) == (None, True)


def test_the_api_gives_a_designed_plan_as_a_file_that_it_reads(hub):
    table = hub.client.post("/api/v1/calc/design?format=csv", json={"alpha": 0.2, "beta": 0.1, "ratio": 3}).text
    found = hub.client.post("/api/v1/calc/risks", json={"plan": {"text": table}, "ratio": 3}).json()
    assert (found["true_alpha"], found["true_beta"]) == pytest.approx((0.2, 0.1), abs=1e-3)
    assert hub.client.post("/api/v1/calc/risks", json={"plan": {"text": "1.2"}}).json()["failure_limit"] == 7
    assert hub.client.post("/api/v1/calc/mtbf?format=csv", json={"hours": 1, "failures": 1}).status_code == 422


def test_live_pages_reuse_the_statistics_until_a_failure(hub, live, monkeypatch):
    (_, stand), made, real = live, [], live_views.assess
    monkeypatch.setattr(live_views, "assess", lambda *given: made.append(given) or real(*given))
    viewer = signed_in(hub, "Viewer", "viewer")
    assert "Chance of acceptance" in viewer.get("/campaigns/c").text
    stand.run(MINUTE).sync()
    assert "When the decision will come" in viewer.get("/campaigns/c/statistics").text
    assert len(made) == 1
    stand.pins.freeze("1.state")
    stand.run(MINUTE).sync()
    page = viewer.get("/campaigns/c/statistics?lang=ru").text
    assert (len(made), escape(Wording(Language.RU)("stats-note.unclassified")) in page) == (2, True)


@pytest.mark.parametrize(
    ("terms", "warning"),
    [
        ('plan = "one-stage-mtbf"\naccept_mean = 800\nreject_mean = 400\nduration = 500\n', "rising"),
        ('plan = "burn-in"\nunits = 20\nduration = 500\n', None),
    ],
)
def test_a_plan_that_judges_each_unit_gets_only_the_fit(tmp_path, terms, warning):
    found = statistics(journal(tmp_path, range(14), WEAR_OUT, f'format = 2\nname = "Kettle"\n{terms}'))
    assert (found["bounds"], found["forecast"], found["constant_rate"]["laplace"]) == (None, None, None)
    assert (found["constant_rate"]["warning"], found["constant_rate"]["weibull_shape"] > 3) == (warning, True)


@pytest.mark.parametrize(
    "settings", [{"plan": "1.1", "mtbf_hours": 100, "run_hours": 750}, {"plan": "burn-in", "units": 5, "duration": 8}]
)
def test_the_pages_of_a_campaign_that_has_not_begun(hub, settings):
    CampaignApi(hub.client, "c").create(name="TV", **settings)
    viewer = signed_in(hub, "Viewer", "viewer")
    assert [viewer.get(f"/campaigns/c{page}").status_code for page in ("", "/statistics")] == [200, 200]
