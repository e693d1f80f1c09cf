"""App. 6's 68 TVs on a LocalHub, with hours entered by hand and all that the documents print."""

from datetime import UTC, datetime, timedelta

from progon_sim.api import CampaignApi

UNITS = [f"{number:04d}" for number in range(101, 169)]
MARKUP = '=1+1 #emph[x] *b* <b>&amp;</b> $x$ {n} \\ "q"'
LONG = "После двух часов работы изображение сужается по вертикали и пропадает, звук при этом сохраняется. " * 4
_CLASSES = [
    "independent",
    "glitch",
    "fuse",
    "misuse",
    "damage",
    "glitch",
    "false-alarm",
    "independent",
    "fuse",
    "misuse",
]
_CAUSES = [
    {"cause": "component.capacitor", "part": "К50-35", "position": "C12", "onset": "sudden", "extent": "complete"},
    {"cause": "production.soldering", "position": "X4", "persistence": "intermittent"},
    {"cause": "component.module", "part": "МС-3"},
    {"cause": "design.overload", "part": "КТ838А", "position": "VT2"},
]
PARTICULARS = {
    "product_name": "Телевизор цветного изображения",
    "model": "ТЦ-1",
    "manufacturer": MARKUP,
    "specification": "ТУ 0000-001",
    "first_year": True,
    "mttr_hours": 1.5,
    "analysis": LONG,
    "recommendations": "Заменить конденсатор C12.",
    "instruments": [{"name": "Вольтметр", "type": "В7-38", "serial": "0412", "inventory": "117", "note": MARKUP}],
    "components": [{"name": "К50-35", "maker": "Завод", "per_unit": 24}],
    "units": [{"unit": UNITS[0], "made_on": "2026-02-16", "acceptance": "ОТК 7"}],
    "measurement_errors": [{"parameter": "Шум", "unit": "дБ", "readings": "38,2 38,6 37,9", "systematic": [0.4]}],
    "induced_faults": [{"fault": "Обрыв R7", "find_minutes": 30, "fix_minutes": 15, "waiting_minutes": 600}],
}


def busy_campaign(hub, failures=40, name="c", particulars=PARTICULARS):
    """It is accepted, and ready to sign. A cycle is four days of 20 h."""
    api, start = CampaignApi(hub.client, name), datetime.fromtimestamp(hub.now_ms / 1000, UTC)
    parameters = [{"name": "Шум", "unit": "дБ", "high": 40}]
    plan = {"name": f"Периодические испытания {name}", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750}
    api.create(**plan, product="tv", stage="serial", timezone="Asia/Omsk", parameters=parameters)
    api.post("sample", {"units": UNITS})
    api.post("mechanical", {"failed": [{"unit": UNITS[3], "symptom": "Трещина платы"}] if failures else []})
    _measure(api, "before", UNITS, 31.25)
    racks = [f"{name}-1", f"{name}-2"]
    seats = [{"unit": unit, "stand": racks[at % 2], "channel": 1 + at // 2} for at, unit in enumerate(UNITS)]
    api.post("assignments", {"assignments": seats, "by_hand": True})
    api.post("start")
    for cycle in range(18 if failures else 5):
        days = [start + timedelta(days=4 * cycle + day) for day in range(4)]
        hub.set_time(int((days[-1] + timedelta(hours=21)).timestamp() * 1000))
        stretches = [{"start": day.isoformat(), "end": (day + timedelta(hours=20)).isoformat()} for day in days]
        for rack in racks:
            api.post("hand-cycles", {"stand": rack, "stretches": stretches})
        if failures and cycle == 2:
            _measure(api, "during", UNITS[:3], 33)
            _measure(api, "during", UNITS[3:4], 41.5)
            [found] = api.get("verdict")["failures"]
            api.put(f"failures/{found['id']}/classification", {"class": "independent"})
    for at in range(failures - 1):
        _fail(api, at, start + timedelta(days=at * 15 // 8, hours=3, minutes=at))
    _measure(api, "after", UNITS, 32.5)
    if particulars:
        api.put("particulars", particulars)
    return api


def _measure(api, stage, units, value):
    api.post(
        "measurements", {"stage": stage, "values": [{"unit": u, "parameter": "Шум", "value": value} for u in units]}
    )


def _fail(api, at, time):
    symptom = {0: MARKUP, 7: LONG}.get(at, "Нет растра")
    unit = UNITS[8 if at == 2 else at]
    failure = api.post("failures", {"unit": unit, "time": time.isoformat(), "symptom": symptom, "holds_unit": False})
    kind = _CLASSES[at % 10]
    attributes = _CAUSES[at // 5 % 4] if kind == "independent" else {}
    api.put(f"failures/{failure['id']}/classification", {"class": kind, "attributes": attributes})
    if kind == "independent":
        repair = {"find_minutes": 30, "fix_minutes": 20, "check_minutes": 10, "waiting_minutes": 90, "work": "Замена"}
        api.put(f"failures/{failure['id']}/repair", repair)
