import pytest

from support.stands import HOUR, MINUTE, SECOND, HandStand
from support.watch import HandWatcher


@pytest.fixture
def watcher(hub):
    return HandWatcher(hub)


def texts(alerts, kind):
    return [alert["text"] for alert in alerts if alert["kind"] == kind]


def silent(watcher):
    return [alert["stand"] for alert in watcher.step() + watcher.step() if alert["kind"] == "silent-stand"]


def report(api, time="2026-03-02T09:00:00Z", unit="A"):
    return api.post("failures", {"unit": unit, "time": time, "symptom": "no {picture}"})["id"]


def classify(hub, failure, kind):
    path = f"/api/v1/campaigns/c/failures/{failure}/classification"
    hub.client.put(path, json={"class": kind, "reason": "examined"}).raise_for_status()


def test_each_failure_is_raised_once_even_across_a_restart(hub, watcher):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, mtbf_hours=7500)
    stand = HandStand(hub=hub).sync().run(2 * HOUR).sync()
    assert watcher.step() == []
    stand.pins.freeze("2.state")
    stand.run(MINUTE).sync()
    [seen], failure = watcher.step(), api.get("failures")[0]["id"]
    assert (seen["kind"], seen["campaign"], seen["stand"], seen["failure"]) == ("failure", "c", "s1", failure)
    assert seen["text"] == f"Test: stand s1 saw failure {failure} of unit B: it stopped"
    assert (seen["time"], seen["delivery"]) == ("2026-03-02T10:01:00+00:00", "on screen only")
    reported = report(api)
    watcher.restart()
    assert texts(watcher.step(), "failure") == [f"Test: failure {reported} of unit A was reported: no {{picture}}"]
    watcher.restart()
    assert watcher.step() == []
    verdict, newest = hub.client.get("/api/v1/alerts?limit=2&lang=ru").json()
    assert "НЕ СООТВЕТСТВУЕТ (предварительно)" in verdict["text"]
    assert newest["text"] == f"Test: зарегистрирован отказ {reported} изделия A: no {{picture}}"


def test_a_silence_is_raised_once_and_the_next_one_again(hub, watcher):
    hub.campaign({"A": ("s1", 1)}, mtbf_hours=7500)
    stand = HandStand(hub=hub).sync().run(HOUR).sync()
    hub.now_ms += 60 * SECOND - 1
    assert silent(watcher) == []
    hub.now_ms += 1
    [alert] = watcher.step() + watcher.step()
    assert alert["text"].startswith("Test: stand s1 has been silent since 2026-03-02 09:00:00+00:00.")
    watcher.restart()
    hub.now_ms += HOUR
    assert silent(watcher) == []
    stand.run(2 * HOUR).sync()
    assert silent(watcher) == []
    hub.now_ms += MINUTE
    assert silent(watcher) == ["s1"]


def test_a_stand_never_heard_is_silent_only_in_a_running_campaign(hub, watcher):
    hub.now_ms += HOUR
    api = hub.campaign({"A": ("s1", 1)})
    assert silent(watcher) == []
    api.post("pause")
    hub.now_ms += HOUR
    assert silent(watcher) == []
    api.post("start")
    assert silent(watcher) == ["s1"]


def test_stands_get_a_minute_after_the_hubs_own_start(hub, watcher):
    hub.campaign({"A": ("s1", 1)})
    HandStand(hub=hub).sync()
    hub.now_ms += 24 * HOUR
    watcher.restart()
    hub.now_ms += 59 * SECOND
    assert silent(watcher) == []
    hub.now_ms += SECOND
    assert silent(watcher) == ["s1"]


def test_jumps_of_the_clock_make_no_healthy_stand_silent(hub, watcher):
    hub.campaign({"A": ("s1", 1), "B": ("s2", 1)}, mtbf_hours=7500)
    healthy, raised = HandStand("s1", hub).sync(), []
    HandStand("s2", hub).sync()
    for _ in range(8):
        hub.now_ms += 24 * HOUR
        raised += watcher.step(after_s=3)
        healthy.run(24 * HOUR).sync()
    assert [alert["stand"] for alert in raised] == ["s2"]


def test_a_verdict_is_told_at_each_turn_and_only_then(hub, watcher):
    def turns():
        watcher.restart()
        return [text.removeprefix("Test: ") for text in texts(watcher.step() + watcher.step(), "verdict")]

    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    stand = HandStand(hub=hub).sync().run(9 * HOUR).sync()
    assert turns() == []
    stand.run(3 * HOUR).sync()
    assert turns() == ["the test is decided. The verdict is ACCEPT (provisional) at 18.75 h; counted failures: 0."]
    stand.run(MINUTE).sync()
    assert turns() == []
    stand.run(4 * HOUR).sync()
    assert turns() == ["the verdict ACCEPT is now final, at 18.75 h; counted failures: 0."]
    failure = report(api)
    assert [text.split(".")[0] for text in turns()] == ["the verdict is taken back"]
    classify(hub, failure, "false-alarm")
    assert turns() == ["the test is decided. The verdict is ACCEPT (final) at 18.75 h; counted failures: 0."]
    stand.run(40 * HOUR).sync()
    classify(hub, failure, None)
    assert turns() == ["the verdict ACCEPT is provisional again."]
    for minute in range(1, 9):
        report(api, f"2026-03-02T09:0{minute}:00Z")
    [changed] = turns()
    assert changed.startswith("the verdict has changed. It is now REJECT (provisional)")


def test_a_campaign_is_judged_only_when_its_rows_change_and_not_too_often(hub, watcher, monkeypatch):
    hub.campaign({"A": ("s1", 1)}, mtbf_hours=7500)
    hub.campaign({"B": ("s2", 1)}, campaign="other", mtbf_hours=7500)
    stand, judged, get = HandStand("s1", hub).sync(), [], watcher.cache.sample
    watcher.step()
    monkeypatch.setattr(watcher.cache, "sample", lambda *given: judged.append(given[1].id) or get(*given))
    watcher.step()
    assert judged == []
    for _ in range(6):
        stand.run(MINUTE).sync()
        watcher.step(after_s=1)
    assert judged == ["c", "c"]


def test_a_failure_that_arrives_after_the_finish_is_raised(hub, watcher):
    api = hub.campaign({"A": ("s1", 1)}, mtbf_hours=7500)
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.pins.freeze("1.state")
    api.post("finish")
    assert watcher.step() == []
    stand.run(MINUTE).sync().run(MINUTE).sync()
    assert [alert["kind"] for alert in watcher.step()] == ["failure"]


def test_a_clock_set_back_neither_hides_a_silence_nor_makes_one(hub, watcher):
    hub.campaign({"A": ("s1", 1), "B": ("s2", 1)}, mtbf_hours=7500)
    for name in ("s1", "s2"):
        HandStand(name, hub, elapsed_ms=9 * HOUR).sync()
    HandStand("s1", hub, elapsed_ms=HOUR).sync()
    assert silent(watcher) == ["s2"]


def test_new_figures_of_a_final_verdict_are_told(hub, watcher):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    HandStand(hub=hub).sync().run(60 * HOUR).sync()
    assert "ACCEPT (final)" in watcher.step()[-1]["text"]
    classify(hub, report(api, "2026-03-02T17:00:00Z"), "independent")
    [changed] = texts(watcher.step(), "verdict")
    assert ("has changed. It is now ACCEPT (final)" in changed, changed.endswith("failures: 1.")) == (True, True)
