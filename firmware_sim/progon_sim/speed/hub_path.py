"""Stands send their batches to a real hub, each waiting for the answer to one before it sends the next."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from progon.v1 import stand_pb2 as wire
from progon_agent.ports import Link
from progon_sim.speed.recording import Batch

RESEND_S = 10
GIVE_UP_S = 120


def connect(link: Link, first: Batch) -> None:
    """Asks for the cursor, as a stand does after a boot."""
    request = wire.ExchangeRequest.FromString(first.data)
    request.ClearField("events")
    send(link, [Batch(request.SerializeToString(), 0, 0)])


def send(link: Link, batches: Sequence[Batch]) -> None:
    for batch in batches:
        give_up = time.monotonic() + GIVE_UP_S
        while not (link.send(batch.data) and _is_committed(link, batch)):
            if time.monotonic() > give_up:
                raise TimeoutError(f"the hub did not take a batch in {GIVE_UP_S} s")
            time.sleep(0.02)


def seconds_to_send(loads: Sequence[tuple[Link, Sequence[Batch]]]) -> float:
    """All stands at once, up to the last answer."""
    with ThreadPoolExecutor(len(loads)) as pool:
        began = time.perf_counter()
        list(pool.map(lambda load: send(*load), loads))
        return time.perf_counter() - began


def _is_committed(link: Link, batch: Batch) -> bool:
    while answer := link.receive(RESEND_S):
        response = wire.ExchangeResponse.FromString(answer)
        if response.refusal or response.next_seq >= batch.next_seq:
            return not response.refusal
    return False
