"""What a technician sees on the board's console."""

import json

from agent.micro import boards

RUN = "from progon_agent.micro import board; board.run()"


def test_every_problem_is_named_with_its_place_and_no_pin_is_touched(evaluate, tmp_path):
    lines = [
        {"name": "1.power", "pin": 2, "debounce_ms": 5, "active_low": True},
        {"name": "1.state", "pin": 2, "bias": "up", "active_low": 1},
        {"name": "1.volume.press", "active_low": True},
        {"name": "65.power", "pin": 4},
        {"name": "1.power", "pin": 5, "active_low": True},
    ]
    values = {"format": 1, "stand": "a/b", "broker": {"address": "hub.local", "port": 70_000}, "lines": lines}
    values |= {"timing": {"press_ms": 2.5, "pres_ms": 100}, "journal_kib": True, "colour": "red"}
    (tmp_path / "settings.json").write_text(json.dumps(values))
    assert [line.removeprefix("settings.json: ") for line in evaluate(RUN)] == [
        "stand: a name has 1 to 64 of A-Z a-z 0-9 _ -",
        "broker.address: give four numbers, like 192.168.1.10; looking a name up would stall the stand",
        "broker.port: it must be from 1 to 65535",
        "journal_kib: it must be a whole number",
        "timing.press_ms: it must be a whole number",
        "lines[0].debounce_ms: there is no such setting here",
        "lines[1].active_low: it must be true or false",
        "lines[1].bias: it must be pull-up, pull-down or none",
        "lines[1].pin: 2 is already taken by line 1.power",
        "lines[2].pin: it is missing",
        "lines[2].name: 1.volume.press needs the line 1.volume.feedback",
        "lines[3].name: 65.power is no line's name; names are like supply.nominal, 1.power, 1.volume.press",
        "lines[4].name: 1.power is already taken by line 1.power",
        "timing.pres_ms: there is no such setting here",
        "colour: there is no such setting here",
    ]


def test_a_file_that_cannot_be_used_at_all_is_refused_in_one_line(evaluate, tmp_path):
    assert evaluate(RUN) == ["settings.json: it cannot be read ([Errno 2] ENOENT)"]
    for text, cause in [
        ('{\n"format": 1,\n"stand": s1\n}', "line 3: this is not JSON"),
        ("[]", "it must be an object"),
        ('{"format": 2}', "format: this agent reads format 1"),
        (json.dumps(boards.settings("s1", 1, lines=[])), "lines: it must hold 1 to 48 objects"),
        (json.dumps(boards.settings("s1", 1, units=10)), "lines: it must hold 1 to 48 objects"),
    ]:
        (tmp_path / "settings.json").write_text(text)
        assert evaluate(RUN) == [f"settings.json: {cause}"]


def test_an_outputs_polarity_is_never_guessed_and_a_debounce_may_not_hide_every_press(evaluate, tmp_path):
    lines = [{"name": "1.volume.press", "pin": 1}, {"name": "1.volume.feedback", "pin": 2, "debounce_ms": 250}]
    (tmp_path / "settings.json").write_text(json.dumps(boards.settings("s1", 1, lines=lines)))
    assert [line.removeprefix("settings.json: ") for line in evaluate(RUN)] == [
        "lines[0].active_low: it is missing",
        "lines[1].debounce_ms: it must be shorter than timing.press_ms",
        "lines[1].debounce_ms: it must be shorter than timing.release_ms",
    ]
