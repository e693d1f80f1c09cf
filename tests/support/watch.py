"""A hub's watcher, stepped by hand on a monotonic clock that the test moves."""

from progon_hub.admin.alerts.watcher import Watcher
from progon_hub.campaigns.replay import CampaignCache


class HandWatcher:
    def __init__(self, hub):
        self.hub, self.real_s, self._seen = hub, 0, 0
        self.restart()

    def restart(self):
        self.cache = CampaignCache()
        self._watcher = Watcher(self.hub.database, self.cache, lambda: self.hub.now_ms, lambda: self.real_s)

    def step(self, after_s=1000):
        """Returns the alerts that are new, oldest first."""
        self.real_s += after_s
        self._watcher.step()
        listed = self.hub.client.get("/api/v1/alerts").json()[::-1]
        news, self._seen = listed[self._seen :], len(listed)
        return news
