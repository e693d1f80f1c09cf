"""What the live pages keep between requests, since they are made again at every report of a stand."""

import secrets
import threading
import time
from dataclasses import replace
from typing import NamedTuple

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Snapshot
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.views.wall import Contact, WallStand, contacts, wall_stands
from progon_hub.reliability.assessment import Assessment, assess
from progon_hub.reliability.verdict import Verdict

FRESH_S = 0.05
MAX_KEPT, MAX_SECONDS = 50, 60
# The total may grow by this share of itself before the statistics are worked out again.
_DRIFT = 0.001


class WallNews(NamedTuple):
    # To ask for what comes after this.
    mark: str
    is_whole: bool
    stands: list[WallStand]


class WallFeed:
    """Keeps the wall up to date for all its viewers, and tells each only what has changed."""

    def __init__(self, hub: Hub) -> None:
        self._hub, self._lock = hub, threading.Lock()
        self._read_at_s = float("-inf")
        self._start_afresh()

    def since(self, mark: str) -> WallNews:
        """All of the wall if the mark is not this feed's, as after a restart."""
        with self._lock:
            if not mark or time.monotonic() - self._read_at_s > FRESH_S:
                self._read(self._hub)
            epoch, _, version = mark.partition(".")
            is_known = epoch == self._epoch and version.isdecimal() and len(version) < 20
            seen = int(version) if is_known else 0
            stands = [stand for changed, stand in self._stands.values() if changed > seen]
            return WallNews(f"{self._epoch}.{self._version}", not is_known, stands)

    def _start_afresh(self) -> None:
        self._epoch, self._version, self._snapshot = secrets.token_hex(4), 0, Snapshot()
        self._signs: dict[str, object] = {}
        self._stands: dict[str, tuple[int, WallStand]] = {}

    def _read(self, hub: Hub) -> None:
        self._read_at_s = time.monotonic()
        with hub.database.reading() as connection:
            snapshot, heard, now_ms = hub.ledger.snapshot(connection), contacts(connection), hub.now_ms()
            if self._stands.keys() - snapshot.by_stand.keys() - heard.keys():
                self._start_afresh()
            signs = {name: _sign(contact, now_ms) for name, contact in heard.items()}
            names = {name for name, sign in signs.items() if self._signs.get(name) != sign}
            # A campaign is a new object after each change that people make to it.
            was, now = self._snapshot.by_stand, snapshot.by_stand
            names.update(name for name in was.keys() | now.keys() if was.get(name) is not now.get(name))
            found = wall_stands(connection, snapshot, heard, names, now_ms) if names else []
        self._signs, self._snapshot, self._version = signs, snapshot, self._version + 1
        for stand in map(_as_shown, found):
            if stand.name not in self._stands or self._stands[stand.name][1] != stand:
                self._stands[stand.name] = self._version, stand


def _sign(contact: Contact, now_ms: int) -> object:
    """It changes whenever the stand's own news may change its tile."""
    state = contact.state(now_ms)
    return contact.journal_id, contact.next_seq, state, state == "silent" and (now_ms - contact.seen_ms) // 60_000


def _as_shown(stand: WallStand) -> WallStand:
    minutes = (stand.seconds_since_contact or 0) // 60 if stand.state == "silent" else 0
    return replace(stand, seconds_since_contact=minutes * 60)


class Assessments:
    """Each campaign's statistics, kept for a while. Anything about a failure or the decision shows at once."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[float, Assessment]] = {}

    def get(self, sample: Sample, verdict: Verdict) -> Assessment:
        name, now = sample.campaign.id, time.monotonic()
        since, found = self._kept.get(name, (0, None))
        if found and now - since < MAX_SECONDS and _is_near(found.verdict, verdict):
            return found
        found = assess(sample.evidence, verdict)
        # The dictionary is replaced, never changed, so threads need no lock.
        others = [item for item in self._kept.items() if item[0] != name and now - item[1][0] < MAX_SECONDS]
        self._kept = dict([(name, (now, found)), *others][:MAX_KEPT])
        return found


def _is_near(old: Verdict, new: Verdict) -> bool:
    def essence(verdict: Verdict) -> object:
        return verdict.settings, verdict.outcome, verdict.decided_us, verdict.units, verdict.findings

    return essence(old) == essence(new) and 0 <= new.total_hours - old.total_hours <= _DRIFT * old.total_hours
