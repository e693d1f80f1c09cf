"""The times that docs/technician/agent.md gives for falling over, coming back and reconnecting."""

from progon_agent.linux.routes import Routes


class EchoLink:
    def __init__(self):
        self.connections, self.answers, self.reconnects = 0, True, 0
        self._echoes = []

    def send(self, request):
        self._echoes += [request] * self.answers
        return True

    def receive(self, timeout_s):
        return self._echoes.pop() if self._echoes else None

    def reconnect(self):
        self.reconnects += 1


def ask_every_10_s(routes, first_s, last_s):
    """Which address is in use after each request, or None if no answer came."""
    used = []
    for now_ms in range(first_s * 1000, last_s * 1000 + 1, 10_000):
        routes.send(b"request", now_ms)
        used.append(routes.address if routes.answers(now_ms) else None)
    return used


def test_it_falls_over_after_one_retry_and_tries_the_better_link_every_six():
    first = EchoLink()
    routes = Routes({"first": first, "second": EchoLink()}, retry_ms=10_000)
    assert ask_every_10_s(routes, 0, 0) == ["first"]
    first.answers = False
    assert ask_every_10_s(routes, 10, 30) == [None, "second", "second"]
    first.answers = True
    assert ask_every_10_s(routes, 40, 90) == ["second"] * 4 + ["first"] * 2


def test_only_a_connection_that_is_silent_for_three_retries_is_replaced():
    link = EchoLink()
    routes = Routes({"only": link}, retry_ms=10_000)
    ask_every_10_s(routes, 0, 90)
    link.answers = False
    ask_every_10_s(routes, 100, 120)
    assert (link.reconnects, routes.is_answering(120_000)) == (0, False)
    ask_every_10_s(routes, 130, 150)
    assert link.reconnects == 1
