"""Keeps each campaign's statistics for the live pages, which are made again at every report of a stand."""

import time

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.reliability.inference.assessment import Assessment, assess
from progon_hub.reliability.verdict import Verdict

MAX_KEPT, MAX_SECONDS = 50, 60
# The total may grow by this share of itself before the statistics are worked out again.
_DRIFT = 0.001


class Assessments:
    """Anything about a failure or the decision shows at once."""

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
