"""A restored hub asks stands for what it lacks, and leaves them as they are until a person says otherwise."""

from contextlib import ExitStack, closing

import pytest

from progon_sim.api import CampaignApi
from support.bundles import ready_to_sign, sign
from support.commands import progon_json
from support.local_hub import LocalHub
from support.people import add_user, signed_in
from support.stands import HOUR, MINUTE, HandStand


class Site:
    def __init__(self, hub, folder, stack):
        self.hub, self._folder, self._stack = hub, folder, stack
        self.api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, mtbf_hours=7500)
        self.stand = HandStand(hub=hub, channels=3).sync().run(HOUR).sync()

    def back_up(self):
        progon_json("backup", "--data", self.hub.folder, "--out", self._folder / "backup", "--force")

    def restore(self):
        self.hub.database.close()
        progon_json("restore", self._folder / "backup", "--data", self.hub.folder, "--replace")
        self.hub = self.stand.hub = self._stack.enter_context(closing(LocalHub(self.hub.folder)))
        self.api = CampaignApi(self.hub.client, "c")

    def powered(self):
        """In the next cycle, which is when new and released units join."""
        self.stand.sync().run(8 * HOUR).sync()
        lines = {line for at_ms, line, on in self.stand.pins.history if on and at_ms > self.stand.mono_ms - 8 * HOUR}
        return sorted(int(line[0]) for line in lines if line.endswith(".power"))

    def differences(self):
        [stand] = self.hub.client.get("/api/v1/restore").json()["stands"]
        assert stand["state"] == ("differs" if stand["differences"] else "agrees")
        return stand["differences"]

    def fail(self):
        self.stand.pins.freeze("1.state")
        self.stand.run(MINUTE).sync().pins.frozen.clear()

    def release(self):
        [failure] = self.api.get("failures")
        self.api.put(f"failures/{failure['id']}/classification", {"class": "independent", "reason": "a dry joint"})
        self.api.post(f"failures/{failure['id']}/release")


@pytest.fixture
def site(hub, tmp_path):
    with ExitStack() as stack:
        site = Site(hub, tmp_path, stack)
        site.back_up()
        yield site


def test_the_stands_send_again_what_the_backup_lacks(site):
    site.fail()
    site.stand.run(20 * HOUR).sync()
    export, cursor = site.api.export(), site.stand.agent.journal.next_seq
    site.restore()
    assert [stand["state"] for stand in site.hub.client.get("/api/v1/restore").json()["stands"]] == ["not-heard"]
    site.stand.sync()
    assert (site.api.export(), site.differences(), site.stand.agent.journal.next_seq) == (export, [], cursor)


def test_a_paused_stand_is_not_powered_again_until_someone_starts_it(site):
    site.api.post("pause")
    assert site.powered() == []
    site.restore()
    assert (site.powered(), site.differences()) == ([], ["Campaign c was paused."])
    site.api.post("start")
    assert (site.powered(), site.differences()) == ([1, 2], [])


def test_a_resumed_stand_runs_on_and_its_hours_count(site):
    site.api.post("pause")
    site.stand.sync()
    site.back_up()
    site.api.post("start")
    site.stand.sync()
    site.restore()
    assert (site.powered(), site.differences()) == ([1, 2], ["Campaign c was started or resumed."])
    assert site.api.get("verdict")["total_hours"] == pytest.approx(2 * (1 + 6 + 50 / 60), abs=0.001)
    site.api.post("start")
    site.stand.sync()
    site.api.post("pause")
    assert site.powered() == []


def test_a_campaign_that_the_backup_never_knew_runs_on_and_is_whole_once_entered_again(site):
    site.api.post("finish")
    site.hub.campaign({"X": ("s1", 3)}, "later", mtbf_hours=7500)
    assert site.powered() == [3]
    site.restore()
    assert (site.powered(), site.differences()) == ([3], ["It is in campaign later, with the units 3: X."])
    site.api.post("finish")
    assert site.powered() == [3]
    later = site.hub.campaign({"X": ("s1", 3)}, "later", mtbf_hours=7500)
    assert (site.powered(), site.differences()) == ([3], [])
    assert later.get("verdict")["total_hours"] == pytest.approx(4 * (6 + 50 / 60), abs=0.001)


def test_an_order_for_one_unit_changes_that_unit_alone(site):
    site.fail()
    site.release()
    site.api.post("assignments", {"assignments": [{"unit": "C", "stand": "s1", "channel": 3}]})
    assert site.powered() == [1, 2, 3]
    site.restore()
    lost = ["Unit A on channel 1 was released.", "Unit C was put on channel 3."]
    assert (site.powered(), site.differences()) == ([1, 2, 3], lost)
    site.api.post("removals", {"unit": "B"})
    assert (site.powered(), site.differences()) == ([1, 3], lost)
    site.release()
    assert (site.powered(), site.differences()) == ([1, 3], lost[1:])


def test_a_failure_after_the_restore_holds_its_unit_until_it_is_released(site):
    site.api.post("removals", {"unit": "B"})
    site.stand.sync()
    site.restore()
    site.stand.sync()
    site.fail()
    assert (site.powered(), site.differences()) == ([], ["Unit B was taken off channel 2."])
    site.release()
    assert site.powered() == [1]


def test_a_pause_reaches_a_stand_before_its_backlog_is_in(site):
    site.api.post("removals", {"unit": "B"})
    site.stand.sync().run(HOUR).sync()
    site.restore()
    site.api.post("pause")
    site.stand.exchange()
    assert "1.power" not in site.stand.pins.active


def test_a_stand_that_had_not_heard_what_the_backup_knows_hears_it_now(site):
    site.api.post("pause")
    site.back_up()
    site.restore()
    assert site.powered() == []


def test_a_second_restore_keeps_what_the_first_adopted(site):
    site.api.post("pause")
    site.stand.sync()
    site.restore()
    site.stand.sync()
    site.back_up()
    site.restore()
    assert site.powered() == []


def test_the_console_tells_of_it_until_an_engineer_closes_it_and_then_the_hub_rules(site):
    site.api.post("removals", {"unit": "B"})
    add_user(site.hub, "Secret Name", "admin")
    site.stand.sync()
    site.restore()
    site.stand.sync()
    viewer = signed_in(site.hub, "Vera", "viewer")
    assert "restored from a backup" in viewer.get("/wall").text
    page = viewer.get("/restore").text
    assert all(text in page for text in ("Actions lost in between: 2", "Unit taken off", "Unit B was taken off"))
    assert ("Secret Name" in page, "Secret Name" in site.hub.client.get("/restore").text) == (False, True)
    assert "Изделие B снято с канала 2." in viewer.get("/restore?lang=ru").text
    for _ in range(2):
        assert site.hub.client.post("/api/v1/restore/close?why=done").json() == {"restores": [], "stands": []}
    kinds = [action["kind"] for action in site.hub.client.get("/api/v1/actions").json()]
    assert (kinds.count("close-restore"), site.powered()) == (1, [1, 2])
    assert "/restore" not in viewer.get("/wall").text


def test_nothing_is_signed_until_the_restore_is_closed(hub, tmp_path):
    ready_to_sign(hub)
    progon_json("backup", "--data", hub.folder, "--out", tmp_path / "backup")
    progon_json("restore", tmp_path / "backup", "--data", tmp_path / "restored")
    with closing(LocalHub(tmp_path / "restored")) as restored:
        api, approver = CampaignApi(restored.client, "c"), signed_in(restored, "Анна")
        assert [note["code"] for note in api.get("standing")["before_signing"]] == ["restore"]
        assert sign(api, approver).status_code == 409
        restored.client.post("/api/v1/restore/close").raise_for_status()
        assert sign(api, approver).json()["status"] == "signed"
