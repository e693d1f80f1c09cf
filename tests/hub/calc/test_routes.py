"""The calculations' routes, with the real worker process."""

import base64
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing

import jsonschema_rs
import pytest

from progon_hub.calc import worker
from progon_hub.calc.registry import calculations
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.problems import InputError
from progon_hub.server.api.calc_routes import WORKER
from support.commands import progon_json
from support.local_hub import LocalHub
from support.people import refusal, signed_in

GROUP = {"working": 2, "spares": 2, "mode": "hot", "rate": 1e-3, "repair_hours": 10}
JOB = worker.Job("redundancy", GROUP, ReadOptions(), "json")


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    """Calculations store nothing, so one hub serves every test."""
    with closing(LocalHub(tmp_path_factory.mktemp("calc") / "hub")) as hub:
        yield hub


def post(hub, name, body, **query):
    return hub.client.post(f"/api/v1/calc/{name}", json=body, params=query)


def test_a_viewer_runs_every_example_and_the_answer_is_as_the_schema_says(hub):
    viewer, schema = signed_in(hub, "inspector", "viewer"), hub.client.get("/openapi.json").json()
    listed = viewer.get("/api/v1/calc").json()
    assert [item["name"] for item in listed] == list(calculations())
    for item in listed:
        path = f"/api/v1/calc/{item['name']}"
        answer, operation = viewer.post(path, json=item["example"]), schema["paths"][path]["post"]
        assert answer.status_code == 200, answer.text
        for value, part in (
            (item["example"], operation["requestBody"]),
            (answer.json(), operation["responses"]["200"]),
        ):
            own = part["content"]["application/json"]["schema"]
            assert "$ref" in own or own["properties"]
            jsonschema_rs.validate(own | {"components": schema["components"]}, value)
        assert viewer.get(f"/calc/{item['name']}?lang=ru").status_code == 200
    assert viewer.get("/calc/nothing").status_code == 404


def test_the_route_and_the_command_agree_and_typed_numbers_are_read(hub):
    options = [word for key, value in GROUP.items() for word in (f"--{key.replace('_', '-')}", value)]
    assert post(hub, "redundancy", GROUP).json() == progon_json("calc", "redundancy", *options)
    assert post(hub, "redundancy", GROUP | {"rate": "0,001"}).json() == post(hub, "redundancy", GROUP).json()


@pytest.mark.parametrize(("form", "start"), [("pdf", b"%PDF"), ("docx", b"PK"), ("xlsx", b"PK"), ("svg", b"<svg")])
def test_reports(hub, form, start):
    response = post(hub, "redundancy", GROUP, format=form)
    assert response.content.startswith(start)
    assert response.headers["content-disposition"] == f'attachment; filename="redundancy.{form}"'


def test_a_file_comes_as_bytes_or_as_text_and_never_as_a_path(hub, tmp_path):
    text = "Наименование;Кол.;λ, FIT\n<b>Резистор</b>;4;2,5\n"
    saved = base64.b64encode(text.encode("utf-16")).decode()
    for file in ({"text": text}, {"base64": saved}):
        assert post(hub, "prediction", {"parts": file}).json()["mtbf_hours"] == pytest.approx(1e8)
    assert "<b>Резистор" not in post(hub, "prediction", {"parts": {"text": text}}, format="html").text
    (tmp_path / "parts.csv").write_text(text)
    for file in (str(tmp_path / "parts.csv"), {"base64": "?"}, {"text": "a", "base64": ""}, {}, 5):
        assert refusal(post(hub, "prediction", {"parts": file})).startswith("422 parts: a file is an object")
    broken = {"parts": {"name": "п.csv", "text": text.replace("4", "x")}}
    assert refusal(post(hub, "prediction", broken, lang="ru")).startswith("422 п.csv, строка 2, столбец Кол.:")


def test_refusals_name_the_parameter(hub):
    assert refusal(post(hub, "redundancy", GROUP | {"spares": -1}, lang="ru")).startswith("422 spares: значение")
    assert refusal(post(hub, "redundancy", GROUP | {"rate": None})) == "422 rate: it is missing"
    assert refusal(post(hub, "redundancy", GROUP | {"colour": 1})).startswith("422 colour: unknown key")
    assert refusal(post(hub, "redundancy", [1])) == "422 body: it must be a JSON object"
    assert post(hub, "prediction", {"parts": {"text": "x" * 2**25}}).status_code == 413
    for depth in (300, 450, 700):
        deep = json.dumps(GROUP).replace('"hot"', "[" * depth + "]" * depth)
        headers = {"Content-Type": "application/json"}
        assert hub.client.post("/api/v1/calc/redundancy", content=deep, headers=headers).status_code == 422


def test_the_worker_outlives_its_time_limit_and_its_death():
    own = worker.Worker(max_seconds=0.01)
    with pytest.raises(InputError, match=r"stopped after 0\.01 s"):
        own.answer(JOB)
    own.max_seconds = 60
    first = own.answer(JOB)
    os.kill(own._process.pid, signal.SIGKILL)
    own._process.wait()
    with pytest.raises(worker.CrashError):
        own.answer(worker.Job("no-such-calculation", {}, ReadOptions(), "json"))
    assert own.answer(JOB) == first
    own.rest()


def test_past_the_queues_limit_a_job_is_turned_away_at_once():
    with ThreadPoolExecutor(worker.MAX_JOBS + 1) as pool:
        with WORKER._turn:
            futures = [pool.submit(WORKER.answer, JOB) for _ in range(worker.MAX_JOBS + 1)]
            assert isinstance(next(as_completed(futures)).exception(), worker.BusyError)
        assert sum(future.exception() is None for future in futures) == worker.MAX_JOBS
