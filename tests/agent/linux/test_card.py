"""The real loop on a real folder that fills, fails and wears."""

import errno
import os
import subprocess
from pathlib import Path

import pytest

from progon_agent.core import wire
from progon_agent.core.timing import Timing
from progon_agent.linux.storage import FolderStorage
from support.linux_pins import RealClock
from support.stands import HOUR, MINUTE

RARE_RETRIES = Timing(retry_ms=24 * HOUR, poll_ms=24 * HOUR)


@pytest.fixture
def small_card(tmp_path):
    """A real file system of 96 KiB, mounted where only this test sees it."""
    card = tmp_path / "card"
    card.mkdir()
    script = 'mount -t tmpfs -o size=96k card "$0" && echo mounted && read -r _'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, card]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system does not let a user mount a tmpfs")
        yield Path(f"/proc/{holder.pid}/root{card}")


@pytest.mark.parametrize("limit", ["card", "journal"])
def test_when_full_it_stops_safely_and_drops_only_what_the_hub_has(site, request, limit):
    changes = {"state_dir": request.getfixturevalue("small_card")} if limit == "card" else {"journal_bytes": 96 * 1024}
    site.start_campaign()
    stand = site.stand("grpc", timing=RARE_RETRIES, changes=changes).running().caught_up()
    folder = stand.config.state_dir / "journal"
    [first_segment] = folder.iterdir()
    site.set_away(True)
    stand.until(lambda: stand.agent.stand.activity != wire.RUNNING or not first_segment.exists()).run(72 * HOUR)
    assert (stand.status()["activity"], stand.pins.live) == ("journal-full", set())
    assert len(stand.events()) == stand.agent.journal.next_seq
    site.set_away(False)
    stand.running().caught_up()
    assert not first_segment.exists()
    assert (site.on_hub()["next_seq"], site.alarms()) == (stand.agent.journal.next_seq, [])


def test_it_starts_on_a_card_with_no_room_at_all_and_tells_the_hub(site, small_card):
    site.start_campaign()
    with pytest.raises(OSError, match="No space"):
        (small_card / "other").write_bytes(bytes(2**20))
    stand = site.stand("grpc", changes={"state_dir": small_card})
    stand.until(lambda: site.on_hub().get("activity") == "journal-full")
    assert stand.pins.history == []
    (small_card / "other").unlink()
    stand.running().caught_up()
    assert (site.on_hub()["next_seq"], site.alarms()) == (stand.agent.journal.next_seq, [])


def fail(*_):
    raise OSError(errno.EIO, "Input/output error")


def test_a_stand_whose_card_cannot_be_read_tells_the_hub_and_can_be_paused(site, monkeypatch, capsys):
    site.start_campaign()
    stand = site.stand("grpc", clock=RealClock(), timing=Timing(retry_ms=200)).running().caught_up()
    reads = []
    with monkeypatch.context() as patch:
        patch.setattr(FolderStorage, "read", lambda *_: fail(reads.append(stand.clock.now_ms())))
        stand.pins.freeze("1.fuse", True)
        stand.until(lambda: site.on_hub()["activity"] == "journal-unreadable", timeout_s=20)
        assert "2.power" in stand.pins.live
        site.api.post("pause")
        stand.until(lambda: not stand.pins.live and len(reads) >= 4, timeout_s=20)
    assert reads[-1] - reads[0] >= 100 * (len(reads) - 1)
    assert capsys.readouterr().err.count("cannot be read") == 1
    stand.caught_up()
    assert (site.on_hub()["activity"], [failure["unit"] for failure in site.api.get("failures")]) == ("idle", ["u1"])


def test_a_card_that_cannot_be_read_stops_nothing_and_skips_nothing(site, monkeypatch):
    site.start_campaign()
    stand = site.stand("grpc").running().caught_up()
    with monkeypatch.context() as patch:
        patch.setattr(FolderStorage, "read", fail)
        patch.setattr(stand.clock, "holds", lambda: False)
        stand.run(5 * MINUTE)
        assert "Input/output error" in stand.status()["journal"]["error"]
        assert "1.power" in stand.pins.live
    stand.caught_up()
    assert stand.status()["journal"]["error"] is None
    assert site.on_hub()["next_seq"] == stand.agent.journal.next_seq
    [(kind, detail)] = site.alarms()
    assert (kind, "journal-unreadable" in detail) == ("notice", True)


def test_a_day_of_eight_units_keeps_to_the_stated_writes_and_a_cut_loses_at_most_a_minute(site, monkeypatch):
    def counted_sync(descriptor):
        syncs.append(stand.clock.ms)
        sync(descriptor)

    site.start_campaign(channels=8)
    stand = site.stand("grpc", timing=RARE_RETRIES, channels=8).running().caught_up()
    site.set_away(True)
    syncs, sync, began_ms = [], os.fsync, stand.clock.ms
    monkeypatch.setattr(os, "fsync", counted_sync)
    stand.run(24 * HOUR)
    files = [path for path in stand.config.state_dir.rglob("*") if path.is_file()]
    print(f"{len(syncs)} syncs, {sum(path.stat().st_size for path in files)} bytes")
    assert len(syncs) <= 1700
    assert sum(path.stat().st_size for path in files) <= 64 * 1024
    assert {path.suffix for path in files} == {".pj1"}
    assert (
        max(later - earlier for earlier, later in zip([began_ms, *syncs], [*syncs, stand.clock.ms], strict=True))
        <= MINUTE
    )
