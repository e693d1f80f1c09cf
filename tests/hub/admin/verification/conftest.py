import copy
import shutil
from contextlib import closing

import pytest

from progon_hub.admin.verification.witness import WitnessWriter
from support.local_hub import LocalHub
from support.stands import HOUR, MINUTE, HandStand


@pytest.fixture(scope="package")
def original(tmp_path_factory):
    """A stopped hub that has seen a failure, a reboot, a gap, an unreadable event, a cloned card and duplicates."""
    with closing(LocalHub(tmp_path_factory.mktemp("original"))) as hub:
        witness_writer = WitnessWriter(hub.database, lambda: hub.now_ms)
        seats = {"A": ("s1", 1), "B": ("s1", 2), "Ж": ("s2", 1)}
        api = hub.campaign(seats, controls=["volume"], resume_after_power_cut=True, mtbf_hours=7500)
        first, second = HandStand("s1", hub, journal={"segment_bytes": 500}).sync(), HandStand("s2", hub).sync()
        clone = HandStand("s2", hub, card=copy.deepcopy(second.card))
        first.run(10 * HOUR).sync()
        witness_writer.step()
        delivered = set(first.card.files)
        first.run(2 * HOUR).pins.freeze("2.state")
        first.run(5 * HOUR)
        del first.card.files[min(set(first.card.files) - delivered)]
        first.sync().run(HOUR).sync()
        second.run(HOUR).agent.measure("volts", 0, 220, HOUR)
        second.run(2 * HOUR).sync().boot(after_ms=HOUR)
        second.agent.journal.append([b"\xff\xff"])
        second.run(HOUR).agent.uplink.hurry()
        # Its answer is lost, so the next batch overlaps it.
        request = second.agent.request(second.mono_ms)
        for _ in range(2):
            hub.intake.exchange(request, "direct")
        second.run(15 * HOUR).sync().run(MINUTE).sync()
        clone.run(HOUR).sync()
        api.post("failures", {"unit": "Ж", "time": "2026-03-02T09:00:00Z", "symptom": 'дым "и" огонь'})
        api.post("pause")
        witness_writer.step()
        assert {alarm["kind"] for alarm in hub.alarms()} == {"gap", "conflict", "unreadable-event"}
    return hub.folder


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data folder?#%")
