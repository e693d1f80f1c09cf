"""Writes tests/stored/actions-0.2.0/: audit entries of every kind and shape, and what release 0.2.0 made of them.

Usage: python scripts/with_release.py c41dd59 scripts/write_actions.py

Only the entries are kept, with the photos and the frozen files that they name: no events, protocols or bundles. So the
answers are those of a second hub that holds nothing else.
"""

import base64
import json
import lzma
import sqlite3
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from progon_hub.campaigns.ledger import Ledger
from progon_hub.trust.certificates import Source
from progon_hub.upkeep.rebuild import rebuild
from progon_hub.web.context import Hub
from with_release import new_folder

from progon_hub.server.protection import Protection
from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support.commands import progon_json
from support.local_hub import LocalHub
from support.people import PASSWORD, add_user, browser, signed_in
from support.stands import HOUR, HandStand

DATABASE = "progon.sqlite3"
VIEWS = ("", "/sample", "/method", "/units", "/failures", "/measurements", "/hand-cycles", "/particulars")
FIGURES = ("verdict", "final", "decided_at", "total_hours", "counted_failures", "mtbf_hours")
PHOTOS = (b"\xff\xd8\xff jpeg", b"\x89PNG\r\n\x1a\n png", b"RIFF\0\0\0\0WEBP")
SMALL = {"plan": "1.2", "mtbf_hours": 10, "run_hours": 750}
PARTICULARS = {
    **dict.fromkeys(("product_name", "model", "product_group", "manufacturer", "specification"), "ТЦ-1"),
    **dict.fromkeys(("place", "participants", "measuring_method", "regimes_method"), "Зал 2"),
    "complexity_group": 2,
    "stationary": True,
    "made_from": "2026-02-16",
    "made_to": "2026-02-20",
    "first_year": True,
    "mttr_hours": 1.5,
    "transport": "stand",
    "analysis": "One.\nTwo.",
    "recommendations": "-",
    "lowest_temperature_c": 19,
    "highest_temperature_c": 26,
    "instruments": [{"name": "Вольтметр", "type": "В7-38", "serial": "0412", "inventory": "117", "note": "new"}],
    "components": [{"name": "К50-35", "maker": "Завод", "per_unit": 24, "kind": "unified-assembly"}, {"name": "R"}],
    "units": [{"unit": "T1", "made_on": "2026-02-17", "acceptance": "ОТК 4"}],
    "early_failures": [{"unit": "T2", "stage": "transport", "symptom": "rattle", "cause": "production.contact"}],
    "measurement_errors": [{"parameter": "noise", "unit": "dB", "readings": [38.2, 38.6], "systematic": [0.4]}],
    "induced_faults": [{"fault": "R7 open", "unit": "T2", "day": "2026-03-03", "find_minutes": 30, "work": "R7"}],
}


def at(hour):
    return datetime.fromtimestamp((START_MS + hour * HOUR) / 1000, UTC).isoformat()


def wait(hub, hour):
    assert START_MS + hour * HOUR >= hub.now_ms
    hub.set_time(START_MS + round(hour * HOUR))


def call(client, method, path, body=None, **options):
    response = client.request(method, f"/api/v1/{path}", json=body, **options)
    if response.is_error:
        raise RuntimeError(f"{method} {path}: {response.text}")
    return response.json()


def create(hub, name, **settings):
    (api := CampaignApi(hub.client, name)).create(name=f"Испытание {name}", **settings)
    return api


def seat(api, units, stand=None, first=1, by_hand=True):
    seats = [{"unit": unit, "stand": stand or api.id, "channel": n} for n, unit in enumerate(units, first)]
    api.post("assignments", {"assignments": seats, "by_hand": by_hand})


def enter(hub, api, *stretches, **more):
    wait(hub, stretches[-1][1])
    return api.post(
        "hand-cycles", {"stand": api.id, "stretches": [{"start": at(a), "end": at(b)} for a, b in stretches], **more}
    )


def report(api, unit, hour, classification, holds_unit=False):
    name = api.post("failures", {"unit": unit, "time": at(hour), "symptom": "нет звука", "holds_unit": holds_unit})[
        "id"
    ]
    api.put(f"failures/{name}/classification", classification)
    return name


def sign(hub, api):
    call(signed_in(hub, "Анна"), "POST", f"campaigns/{api.id}/signatures", {"digest": api.get("standing")["digest"]})


def administration(hub):
    for name, role in {"admin": "admin", "Анна": "approver", "Olga": "operator", "guest": "viewer"}.items():
        add_user(hub, name, role)
    for change in (
        {"role": "engineer"},
        {"password": PASSWORD + "!"},
        {"disabled": True},
        {"role": "viewer", "disabled": False},
    ):
        call(hub.client, "PATCH", "users/guest?why=staff+change", change)
    admin = signed_in(hub, "admin")
    call(admin, "DELETE", "tokens/" + call(admin, "POST", "tokens", {"name": "script", "role": "viewer"})["id"])
    # No courier runs here, so nothing is sent.
    mail = {"smtp_host": "localhost", "mail_from": "hub@example.org", "mail_to": ["lab@example.org"]}
    for settings in ({"webhook_url": "http://localhost/hook", "webhook_secret": "s", **mail}, {}):
        call(admin, "PUT", "alert-settings", settings)
    person = {"position": "Главный инженер", "name": "(пример)"}
    lab = {"name": "Лаборатория", "approver": person, "second_approver": person, "signatories": [person]}
    call(admin, "PUT", "lab", lab)
    call(admin, "PUT", "lab", lab | {"numbering": "Н-{nnn}/{year}", "next_count": 41})
    hub.app.state.certificates = Protection(Source()).certificates(
        Hub(hub.database, Ledger(), lambda: hub.now_ms), "127.0.0.1"
    )
    hub.app.state.note_credentials = lambda: None
    code = call(admin, "POST", "stand-codes", {"stand": "spare", "minutes": 30})["code"]
    call(browser(hub), "POST", "join", {"stand": "spare", "code": code})
    call(admin, "DELETE", "stand-credentials/spare")


def television(hub):
    """From the sample to a signature, a correction and a second signature."""
    noise = [{"name": "noise", "unit": "dB", "low": -3, "high": 40}]
    api = create(
        hub, "tv", **SMALL | {"mtbf_hours": 20}, product="tv", stage="prototype", parameters=noise, timezone="+06:00"
    )
    units = ["T1", "T2", "T3"]

    def measure(stage, value, units=units):
        api.post(
            "measurements",
            {"stage": stage, "values": [{"unit": u, "parameter": "noise", "value": value} for u in units]},
        )

    api.post("sample", {"units": units[:2], "drawn_on": "2026-02-23", "model": "ТЦ-1"})
    api.post("sample", {"units": ["T3", "typo"]})
    api.post("sample/removals?why=mistyped", {"unit": "typo"})
    api.post("mechanical", {"failed": [{"unit": "T2", "symptom": "rattle"}]})
    api.post("mechanical", {"size": 3})
    call(hub.client, "PATCH", "campaigns/tv/method", {"hand_controls": ["volume"]})
    measure("before", 41, ["T1"])
    measure("before", 39)
    seat(api, units)
    api.post("start")
    [wrong] = enter(hub, api, (0, 6))
    api.post(f"hand-cycles/{wrong['entry']}/void", {"reason": "wrong end"})
    enter(hub, api, (0, 3), (3.5, 7.5))
    enter(hub, api, (8, 15), units=units)
    attributes = {"origin": "component", "onset": "sudden", "extent": "partial", "persistence": "persistent"}
    attributes |= {
        "cause": "component.capacitor",
        "found": "run",
        "description": "dry",
        "part": "К50-35",
        "position": "C12",
    }
    failure = report(api, "T1", 15, {"class": "misuse"}, holds_unit=True)
    api.put(f"failures/{failure}/classification", {"class": None, "reason": "too hasty"})
    api.put(f"failures/{failure}/classification", {"class": "independent", "attributes": attributes})
    for photo in PHOTOS:
        call(hub.client, "POST", f"campaigns/tv/failures/{failure}/photos", content=photo)
    api.put(f"failures/{failure}/repair", {"fix_minutes": 5})
    minutes = {"find_minutes": 25, "fix_minutes": 15.5, "check_minutes": 10, "waiting_minutes": 3}
    api.put(f"failures/{failure}/repair", minutes | {"work": "Заменён C12"})
    wait(hub, 16)
    api.post(f"failures/{failure}/release")
    api.post("pause?why=holiday")
    wait(hub, 24)
    api.post("start")
    enter(hub, api, (24, 31))
    measure("during", 38)
    enter(hub, api, (32, 39))
    for unit, count in (("T1", 50), *((unit, 500) for unit in units)):
        api.post("actuations", {"unit": unit, "control": "volume", "time": at(25), "count": count})
    measure("after", 37.5)
    api.put("particulars", PARTICULARS)
    api.put("particulars", PARTICULARS | {"mttr_hours": None, "place": ""})
    sign(hub, api)
    report(api, "T2", 31, {"class": "glitch"})
    sign(hub, api)
    api.post("finish")


def every_class(hub):
    """A method of the lab's own, every class of failure, a value out of limits, a move and a unit taken off."""
    step = {"supply": "nominal", "minutes": 90.5, "mode": "play", "outputs": ["play"], "press_at_start": {"key": 1}}
    steps = [step | {"press_at_end": {"key": 2}}, {"supply": "off", "minutes": 30}]
    method = {"cyclogram": {"name": "own", "product": "radio", "group": "II", "steps": steps}, "departure_reason": "ТУ"}
    method |= {"controls": ["key"], "actuation": "continuous", "resume_after_power_cut": True}
    method["conditions"] = [
        {"quantity": "mains_v", "low": 210, "high": 230, "supply": "nominal", "mode": "play", "output": "play"}
    ]
    method["parameters"] = [{"name": "hum", "high": 1}]
    api = create(
        hub,
        "classes",
        plan="2.1",
        mtbf_hours=7500.5,
        run_hours=500,
        strike_cycles="counted",
        acceleration=1.5,
        **method,
    )
    units = [f"R{n}" for n in range(1, 10)]
    seat(api, units)
    api.post("start")
    enter(hub, api, (40, 47))
    enter(hub, api, (48, 55))
    primary = report(api, "R1", 54.99, {"class": "independent", "group": "G1"})
    report(api, "R1", 55, {"class": "dependent", "primary": primary})
    report(api, "R2", 55, {"class": "independent", "group": "G1", "fix_document": "ИИ-12", "fix_test": "П-7"})
    for unit, kind in zip(units[2:], ("glitch", "misuse", "fuse", "damage", "false-alarm"), strict=False):
        report(api, unit, 55, {"class": kind})
    api.post("measurements", {"stage": "during", "values": [{"unit": "R8", "parameter": "hum", "value": 1.25}]})
    wait(hub, 56)
    api.post("removals?why=needed+elsewhere", {"unit": "R9"})
    seat(api, ["R7"], first=12)
    call(hub.client, "PATCH", "campaigns/classes/method", {"cyclogram": "audio", "conditions": []})


def carried(hub):
    """Units go on to a second test. The first is then corrected, and they are carried over anew."""
    first = create(hub, "kettles", plan="failure-free", duration=2, reliability=0.8)
    units = [f"K{n}" for n in range(1, 8)]
    seat(first, units)
    first.post("start")
    enter(hub, first, (60, 63))
    first.post("finish")
    sign(hub, first)
    second = create(hub, "life", plan="set-life", life_years=5, yearly_use=2, reliability=0.8, carried_from="kettles")
    report(first, "K1", 61, {"class": "limit-state"})
    second.post("carried")


def other_plans(hub):
    one_stage = {"accept_mean": 25, "reject_mean": 9.4, "duration": 5}
    listed = [{"unit": "L1", "amount": 2}, {"unit": "L2", "amount": 1.5, "failure": "F1"}]
    table = [
        {"failures": 0, "accept": 0.89},
        {"failures": 1, "accept": 1.44},
        {"failures": 2, "reject": 0.12, "accept": 1.5},
    ]
    create(
        hub,
        "listed",
        plan="one-stage-mtbf",
        **one_stage,
        alpha=0.2,
        beta=0.2,
        specified_mean=13,
        carried_from="paper",
        carried=listed,
    )
    create(
        hub,
        "cycles",
        plan="one-stage-life",
        **one_stage,
        exposure="cycles",
        least_cycle_minutes=50,
        on_minutes=60,
        off_minutes=10,
    )
    create(hub, "short", plan="failure-free", duration=8, shortened_to=4, yearly_use=6000, reliability=0.64, units=9)
    create(hub, "gamma", plan="gamma-life", duration=5, gamma=0.9, beta=0.55)
    create(hub, "burn-in", plan="burn-in", duration=5, units=4, least_share=0.9, confidence=0.8)
    create(hub, "own", plan="own", accept_mean=1000, reject_mean=500, duration=750, plan_table=table)
    create(hub, "fifty", plan="50", mtbf_hours=7500, run_hours=750, timezone="Asia/Omsk")


def with_agents(hub):
    """A cycle closed by hand, stands withdrawn, and a finished run reopened after it lost a stand."""
    api = create(hub, "agents", **SMALL)
    for number in (1, 2, 3, 4):
        seat(api, [f"A{number}"], f"s{number}", by_hand=False)
    api.post("start")
    stands = [HandStand(name, hub, elapsed_ms=hub.now_ms - START_MS).sync() for name in ("s1", "s2")]
    for stand in stands:
        stand.run(HOUR).sync()
    api.post("stands/s1/close-cycle", {"reason": "its card is dead"})
    api.post("stands/s2/withdraw", {"reason": "scrapped"})
    api.post("stands/s3/withdraw", {"reason": "never built"})
    api.post("finish")
    seat(create(hub, "next", **SMALL), ["N1"], "s4", by_hand=False)
    api.post("start")
    with closing(sqlite3.connect(hub.folder / DATABASE)) as database, database:
        database.execute("DELETE FROM runs")
    rebuild(hub.database, hub.now_ms)


def restored(folder):
    """Once over the hub's own data, so that the losses are known, and once into an empty folder."""
    for number, target in enumerate((folder / "hub", folder / "moved")):
        backup = folder / f"{number}.progon-backup"
        progon_json("backup", "--data", folder / "hub", "--out", backup)
        with closing(LocalHub(folder / "hub")) as hub:
            hub.set_time(time.time_ns() // 10**6)
            create(hub, f"lost-{number}", **SMALL)
        progon_json("restore", backup, "--data", target, "--replace")
        with closing(LocalHub(target)) as hub:
            hub.set_time(time.time_ns() // 10**6)
            call(hub.client, "POST", "restore/close?why=entered+again")
    return target, hub.now_ms


def answers(folder, now_ms):
    with closing(LocalHub(folder)) as hub:
        hub.set_time(now_ms)
        found = {path: call(hub.client, "GET", path) for path in ("campaigns", "lab", "restore")}
        for path in [f"campaigns/{campaign['id']}" for campaign in found["campaigns"]]:
            found |= {path + view: call(hub.client, "GET", path + view) for view in VIEWS}
            standing = call(hub.client, "GET", f"{path}/standing")
            verdict = standing["verdict"]
            rulings = [{key: failure[key] for key in ("id", "counted", "rule")} for failure in verdict["failures"]]
            found[f"{path}/verdict"] = {key: verdict[key] for key in FIGURES} | {"failures": rulings}
            found[f"{path}/standing"] = {key: standing[key] for key in ("status", "signatures")}
        return found


def write(target, folder):
    with closing(LocalHub(folder / "hub")) as hub:
        for story in (administration, television, every_class, carried, other_plans, with_agents):
            story(hub)
    last, now_ms = restored(folder)
    with closing(sqlite3.connect(last / DATABASE)) as database:
        database.row_factory = sqlite3.Row
        rows = [dict(row) for row in database.execute("SELECT * FROM actions ORDER BY id")]
        named = {json.loads(row["details"]).get("sha256") for row in rows}
        blobs = {name: content for name, content in database.execute("SELECT * FROM blobs") if name in named}
    LocalHub(folder / "bare").close()
    with closing(sqlite3.connect(folder / "bare" / DATABASE)) as database, database:
        database.executemany(
            "INSERT INTO actions VALUES (:id, :at_ms, :actor, :campaign, :kind, :details, :hash)", rows
        )
        database.executemany("INSERT INTO blobs VALUES (?, ?)", blobs.items())
    bare, whole = answers(folder / "bare", now_ms), answers(last, now_ms)
    differing = [path for path in whole if whole[path] != bare[path] and not path.startswith("campaigns/agents/")]
    assert not differing, f"these rest on more than the entries: {differing}"

    entries = [row | {"details": json.loads(row["details"])} for row in rows]
    contents = [{"sha256": name, "base64": base64.b64encode(content).decode()} for name, content in blobs.items()]
    for name, lines in (("actions", entries), ("blobs", contents), ("answers", [{"now_ms": now_ms, "answers": bare}])):
        text = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines)
        (target / f"{name}.jsonl.xz").write_bytes(lzma.compress(text.encode()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(new_folder("actions-0.2.0"), Path(scratch))
