import random

import pytest

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.replay import CampaignCache
from support.stands import HOUR, HandStand

pytestmark = pytest.mark.slow

SEATS = {"A": ("s1", 1), "B": ("s1", 2), "C": ("s2", 1)}


@pytest.mark.parametrize("seed", range(8))
def test_a_sample_built_on_any_other_equals_one_read_afresh(hub, seed):
    api = hub.campaign(SEATS, mtbf_hours=1000, resume_after_power_cut=True)
    draw, cache, samples = random.Random(seed), CampaignCache(), []
    small_card = {"segment_bytes": 2048, "max_bytes": 8192}
    stands = [HandStand(name, hub, journal=small_card).sync() for name in ("s1", "s2")]
    for _ in range(25):
        index = draw.randrange(2)
        stand = stands[index].run(draw.randrange(7 * HOUR))
        match draw.randrange(9):
            case 0 | 1:
                stand.boot(after_ms=draw.randrange(HOUR))
            case 2:
                stands[index] = HandStand(stand.name, hub, journal=small_card, elapsed_ms=stand.elapsed_ms + 1)
            case 3:
                stand.pins.freeze("1.state")
            case 4:
                seat = {"stand": "s2", "channel": 2} if draw.random() < 0.5 else {"stand": "s1", "channel": 2}
                api.post("assignments", {"assignments": [{"unit": "B", **seat}]})
        for _ in range(draw.randrange(4)):
            stands[index].exchange()
            with hub.database.reading() as connection:
                campaign = cache.snapshot(connection).campaign("c")
                fresh = Sample(StandRecords(connection, campaign), campaign)
                for earlier in samples[-1:] + draw.sample(samples, min(2, len(samples))):
                    samples.append(Sample(StandRecords(connection, campaign, earlier.records), campaign))
                    assert sorted(samples[-1].evidence.runs) == sorted(fresh.evidence.runs)
                    assert samples[-1].verdict() == fresh.verdict()
                samples = samples or [fresh]
    assert len(fresh.evidence.runs) > 10
