"""Chooses among the links to the hub by which of them brings answers. The hub drops what reaches it twice."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from progon_agent.linux.links import HubLink

# In retries: with the default 10 s, a silent connection is replaced after 30 s and a better link tried every minute.
RETRIES_TO_RECONNECT, RETRIES_TO_PROBE = 3, 6
AnyLink = TypeVar("AnyLink", bound=HubLink)


@dataclass
class _Route:
    address: str
    link: HubLink
    connections: int = 0
    unanswered_since_ms: int | None = None


class Routes(Generic[AnyLink]):
    def __init__(self, links: dict[str, AnyLink], retry_ms: int) -> None:
        """`links` are by address, the preferred one first."""
        self.links = links
        self._routes = [_Route(address, link) for address, link in links.items()]
        self._retry_ms = retry_ms
        self._chosen = self._probe_due_ms = 0
        self._unanswered_since_ms: int | None = None
        self.answered_ms: int | None = None

    @property
    def address(self) -> str:
        return self._routes[self._chosen].address

    def is_answering(self, now_ms: int) -> bool:
        since_ms = self._unanswered_since_ms
        return self.answered_ms is not None and (since_ms is None or now_ms - since_ms < self._retry_ms)

    def send(self, request: bytes, now_ms: int) -> None:
        """Over the chosen link. While that one is down or silent, over all of them."""
        if self._unanswered_since_ms is None:
            self._unanswered_since_ms = now_ms
        sent = self._send(self._routes[self._chosen], request, now_ms)
        if not sent or now_ms - self._unanswered_since_ms >= self._retry_ms:
            others = self._routes[: self._chosen] + self._routes[self._chosen + 1 :]
        elif now_ms >= self._probe_due_ms:
            others = self._routes[: self._chosen]
        else:
            return
        self._probe_due_ms = now_ms + RETRIES_TO_PROBE * self._retry_ms
        for route in others:
            self._send(route, request, now_ms)

    def answers(self, now_ms: int) -> list[bytes]:
        answers = []
        for index, route in enumerate(self._routes):
            while (answer := route.link.receive(0)) is not None:
                answers.append(answer)
                if index < self._chosen or self._routes[self._chosen].unanswered_since_ms is not None:
                    self._chosen = index
                self._unanswered_since_ms = route.unanswered_since_ms = None
                self.answered_ms = now_ms
        return answers

    def has_new_connection(self) -> bool:
        """Whether a link has just come up that is worth a request now."""
        found = False
        for index, route in enumerate(self._routes):
            if (connections := route.link.connections) != route.connections:
                route.connections, route.unanswered_since_ms = connections, None
                if index <= self._chosen or self._unanswered_since_ms is not None:
                    found, self._probe_due_ms = True, 0
        return found

    def _send(self, route: _Route, request: bytes, now_ms: int) -> bool:
        if route.unanswered_since_ms is None:
            route.unanswered_since_ms = now_ms
        elif now_ms - route.unanswered_since_ms >= RETRIES_TO_RECONNECT * self._retry_ms:
            route.unanswered_since_ms = now_ms
            route.link.reconnect()
        return route.link.send(request)
