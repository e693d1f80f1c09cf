"""The real intake, API and database in this process, on a clock that the test sets."""

from collections import deque

from starlette.testclient import TestClient

from progon_hub.admin.access.sign_in import real_clock_ms
from progon_hub.admin.upgrade import finish_upgrade
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.server.app import make_app
from progon_hub.server.serving import make_intake
from progon_hub.store.database import Database
from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support import engines

TOKEN = "a-token-for-the-tests"


class LocalHub:
    def __init__(self, folder, real_ms=real_clock_ms):
        folder.mkdir(exist_ok=True)
        engines.prepare(folder)
        self.folder, self.now_ms = folder, START_MS
        self.database = Database(folder)
        finish_upgrade(self.database, self.now_ms)
        self.hub = hub = Hub(self.database, CampaignCache(), lambda: self.now_ms)
        self.intake = make_intake(hub)
        self.app = make_app(hub, TOKEN, lambda: True, real_ms)
        self.client = TestClient(self.app, headers={"Authorization": f"Bearer {TOKEN}"}).__enter__()
        self.requests = []

    def set_time(self, now_ms):
        self.now_ms = now_ms

    def link(self, stand="", index=0):
        return DirectLink(self)

    def campaign(self, seats, campaign="c", **settings):
        """A running campaign. Seats are unit: (stand, channel). With the defaults, no failure accepts at 18.75 h."""
        api = CampaignApi(self.client, campaign)
        api.create(**{"name": "Test", "plan": "1.2", "mtbf_hours": 10, "run_hours": 750, **settings})
        assignments = [{"unit": unit, "stand": stand, "channel": channel} for unit, (stand, channel) in seats.items()]
        api.post("assignments", {"assignments": assignments})
        api.post("start")
        return api

    def alarms(self):
        return self.client.get("/api/v1/alarms").json()

    def close(self):
        self.client.__exit__(None, None, None)
        self.database.close()


class DirectLink:
    def __init__(self, hub):
        self.hub, self._answers = hub, deque()

    def send(self, request):
        self.hub.requests.append(request)
        self._answers.append(self.hub.intake.exchange(request, "direct"))
        return True

    def receive(self, timeout_s):
        return self._answers.popleft() if self._answers else None

    def close(self):
        self._answers.clear()
