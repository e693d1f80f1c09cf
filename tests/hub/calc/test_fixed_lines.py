"""The command lines that scripts rely on, word for word. The figures are the standards' own, or worked by hand."""

import math

import pytest

from support.commands import progon_json

# One failure rejects, and none by Tα accepts.
PLAN = "failures,reject,accept\n0,,1\n"
# Two failures at 1 and e^x: the likelihood is greatest where u·tanh(u) = 1, with u = shape·x/2.
LIFE, U = f"time,failed\n1,1\n{math.e**2},1\n", 1.1996786
LINES = {
    "risks plan.csv --ratio 2": {
        "true_alpha": 1 - 1 / math.e,
        "true_beta": math.e**-2,
        "expected_time": 1 - 1 / math.e,
    },
    "mtbf --hours 800 --failures 2 --confidence 0.9": {
        "mtbf_hours": 400,
        "lower_hours": 127.069,
        "upper_hours": 2251.23,
    },
    "zero-failure --reliability 0.9": {"units": 15, "true_beta": 0.9**15},
    "one-stage --accept-mtbf 800 --reject-mtbf 300 --hours 160": {"units": 9, "failure_limit": 3},
    "gamma-life --gamma 0.9 --beta 0.55": {"units": 3},
    "warranty --units 5000 --failures 950 --hours 200": {"mtbf_hours": -200 / math.log(1 - 950 / 5000)},
    "redundancy --working 2 --spares 2 --mode hot --rate 1e-3": {"mtbf_hours": 1000 * (1 / 4 + 1 / 3 + 1 / 2)},
    "redundancy --working 2 --spares 2 --mode cold --rate 1e-3 --repair-hours 10": {"mtbf_hours": 2_576_500},
    "weibull life.csv": {"shape": U, "scale": ((1 + math.exp(2 * U)) / 2) ** (1 / U)},
}


@pytest.mark.parametrize("line", LINES)
def test_the_line_gives_its_keys(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text(PLAN)
    (tmp_path / "life.csv").write_text(LIFE)
    answer = progon_json("calc", *line.split())
    assert {key: answer[key] for key in LINES[line]} == pytest.approx(LINES[line], rel=1e-5)
