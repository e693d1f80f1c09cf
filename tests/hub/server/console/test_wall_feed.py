import random

import pytest

from progon_hub.server import live_views
from progon_hub.server.live_views import WallFeed
from progon_sim.scenario import START_MS
from support.stands import HOUR, MINUTE, HandStand


def shown(stand):
    return stand.state, stand.campaign, stand.supply, [(unit.unit, unit.state) for unit in stand.units]


@pytest.mark.parametrize("seed", range(6))
def test_a_viewer_who_gets_only_the_changes_sees_the_whole_wall(hub, monkeypatch, seed):
    monkeypatch.setattr(live_views, "FRESH_S", -1)
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2), "C": ("s2", 1), "D": ("never", 1)})
    draw, feed, mark, tiles, sent = (
        random.Random(seed),
        WallFeed(hub.app.services.hub),
        "",
        {},
        0,
    )
    stands = [HandStand(name, hub).sync() for name in ("s1", "s2", "spare")]
    for _ in range(40):
        stand = draw.choice(stands)
        match draw.randrange(8):
            case 0:
                stand.pins.freeze(f"{draw.choice('12')}.state")
            case 1:
                seat = {"stand": draw.choice(["s2", "never", "spare"]), "channel": 2}
                api.post("assignments", {"assignments": [{"unit": "D", **seat}]})
            case 2:
                hub.set_time(hub.now_ms + draw.randrange(3 * MINUTE))
            case _:
                stand.run(max(0, hub.now_ms - START_MS - stand.elapsed_ms) + draw.choice([20_000, HOUR])).sync()
        if draw.random() < 0.7:
            news = feed.since(mark)
            mark, tiles = news.mark, ({} if news.is_whole else tiles) | {s.name: shown(s) for s in news.stands}
            sent += len(news.stands)
            assert tiles == {
                s["name"]: (s["state"], s["campaign"], s["supply"], [(u["unit"], u["state"]) for u in s["units"]])
                for s in hub.client.get("/api/v1/wall").json()
            }
            assert feed.since(mark).stands == []
    assert sent > 10
    assert WallFeed(hub.app.services.hub).since(mark).is_whole
