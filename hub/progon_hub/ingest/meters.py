"""This process's counts of stands' requests, for Prometheus."""

import time
from collections.abc import Callable
from typing import Literal, get_args

from prometheus_client import Counter, Gauge, Histogram

from progon.v1 import stand_pb2 as wire

Cause = Literal["identity", "rate", "breach", "connections"]
BUCKETS_S = (0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10)
_REQUESTS = Counter("progon_stand_requests", "Requests answered.", ["transport", "outcome"], registry=None)
_BYTES = Counter("progon_stand_request_bytes", "Their size.", ["transport"], registry=None)
_SECONDS = Histogram("progon_stand_request_seconds", "From arrival to answer.", buckets=BUCKETS_S, registry=None)
_WAITING = Gauge("progon_stand_requests_waiting", "Not yet answered.", registry=None)
_TURNED_AWAY = Counter("progon_turned_away", "Requests and connections not let in.", ["cause"], registry=None)
ALL = (_REQUESTS, _BYTES, _SECONDS, _WAITING, _TURNED_AWAY)
_OF_CAUSE = {cause: _TURNED_AWAY.labels(cause) for cause in get_args(Cause)}
_OF_TRANSPORT = {
    name: (_REQUESTS.labels(name, "taken"), _REQUESTS.labels(name, "refused"), _BYTES.labels(name))
    for name in ("mqtt", "grpc", "other")
}


def count_turned_away(cause: Cause) -> None:
    _OF_CAUSE[cause].inc()


def count_refused(cause: Cause, transport: str, size: int) -> None:
    """A request that never reaches the intake."""
    _, refused, sizes = _OF_TRANSPORT[transport]
    refused.inc()
    sizes.inc(size)
    count_turned_away(cause)


def metered(reply: Callable[[bytes], None], transport: str, size: int) -> Callable[[bytes], None]:
    arrived_s = time.monotonic()
    _WAITING.inc()

    def counted(answer: bytes) -> None:
        taken, refused, sizes = _OF_TRANSPORT.get(transport) or _OF_TRANSPORT["other"]
        (refused if wire.ExchangeResponse.FromString(answer).refusal else taken).inc()
        sizes.inc(size)
        _SECONDS.observe(time.monotonic() - arrived_s)
        _WAITING.dec()
        reply(answer)

    return counted
