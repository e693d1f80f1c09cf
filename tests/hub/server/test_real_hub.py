"""A hub in its own process, with its broker, over real MQTT and gRPC."""

import json
import random
import subprocess
import threading
from contextlib import closing

import pytest

from progon_sim.comparison import differences
from progon_sim.lab import Lab
from progon_sim.real_site import RealSite
from support.commands import SCRIPTS, progon, progon_json
from support.local_hub import LocalHub
from support.paper import read_paper
from support.scenarios import small_scenario

SCENARIO = small_scenario(3, "1.1", 300)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with closing(LocalHub(tmp_path_factory.mktemp("hub"))) as hub:
        lab = Lab(SCENARIO, hub)
        return lab.run(), lab.api.export()


@pytest.mark.parametrize("transport", ["mqtt", "grpc"])
def test_either_transport_gives_the_same_verdict_and_export(tmp_path, transport, undisturbed):
    with closing(RealSite(tmp_path, transport)) as site:
        lab = Lab(SCENARIO, site)
        assert (lab.run(), lab.api.export()) == undisturbed
        assert {stand["transport"] for stand in site.client.get("/api/v1/stands").json()} == {transport}


class KillingSite(RealSite):
    """Kills the hub with SIGKILL just after some batches leave, while it is taking them in."""

    def __init__(self, folder):
        super().__init__(folder, "mixed")
        self.kills, self.restart, self._draw = 0, None, random.Random(1)
        self._batches_to_kill = 3

    def link(self, stand, index):
        link = super().link(stand, index)
        send = link.send

        def send_then_kill(request):
            sent = send(request)
            if sent and len(request) > 1000 and self.kills < 4 and not (self.restart and self.restart.is_alive()):
                self._batches_to_kill -= 1
                if not self._batches_to_kill:
                    self._batches_to_kill, self.kills = self._draw.randint(2, 4), self.kills + 1
                    self.restart = threading.Timer(self._draw.uniform(0, 0.01), self._kill_and_restart)
                    self.restart.start()
            return sent

        link.send = send_then_kill
        return link

    def _kill_and_restart(self):
        self.kill_hub()
        self.start_hub()


def test_a_hub_killed_in_mid_run_reaches_the_same_verdict_with_nothing_lost_or_doubled(tmp_path, undisturbed):
    with closing(KillingSite(tmp_path)) as site:
        lab = Lab(SCENARIO, site)
        verdict, export = lab.run(), lab.api.export()
        site.restart.join()
        assert site.kills == 4
        assert list(differences(lab, export, verdict)) == []
        assert (verdict, export) == undisturbed
        assert site.client.get("/api/v1/alarms").json() == []


def test_the_demo_runs_the_worked_example_to_a_final_verdict(tmp_path):
    arguments = ["demo", "--headless", "--json", "--out", "out", "--data", "hub", "--true-mtbf", "1e9"]
    done = subprocess.run([SCRIPTS / "progon", *arguments], cwd=tmp_path, capture_output=True, text=True, check=True)
    verdict = json.loads(done.stdout)
    assert [verdict[key] for key in ("verdict", "final", "total_hours", "units")] == ["accept", True, 22000, 68]
    assert progon_json("evaluate", tmp_path / "out") == verdict
    for language, label in (("ru", "Суммарная наработка, ч"), ("en", "Total operating time, h")):
        assert read_paper(tmp_path / "out" / f"protocol.{language}.pdf").figure(label) == 22000
    assert progon_json("export", "--data", tmp_path / "hub", "--out", tmp_path / "again") == verdict


def test_the_demo_tells_of_each_failure_and_rejects_a_bad_product(tmp_path):
    result = progon("demo", "--true-mtbf", 500, "--json")
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["verdict"], verdict["final"]) == (0, "reject", True)
    assert all(failure["id"] in result.stderr for failure in verdict["failures"])


def test_the_demo_never_replaces_a_labs_own_files(tmp_path):
    (tmp_path / "runs.csv").write_text("precious")
    assert "another campaign's files" in progon("demo", "--out", tmp_path).stderr
    assert "new or empty folder" in progon("demo", "--data", tmp_path).stderr
