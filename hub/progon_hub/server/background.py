"""The hub's background threads: the witness, the watcher, a sender for each channel, and others by name."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import get_args

from progon_hub.admin.alerts.delivery import AlertSender
from progon_hub.admin.alerts.settings import Channel
from progon_hub.admin.alerts.watcher import Watcher
from progon_hub.admin.verification.witness import WitnessWriter
from progon_hub.campaigns.service import Hub

STEP_S = 1
_STOP_GRACE_S = 1
_log = logging.getLogger(__name__)


@contextmanager
def background_threads(hub: Hub, others: dict[str, Callable[[], object]]) -> Iterator[None]:
    """Enter it before the stands' ports open and leave it after they close, so that the witness sees both ends."""
    witness, stopping = WitnessWriter(hub.database, hub.now_ms), threading.Event()
    witness_step = _surviving("witness", witness.step)
    witness_step()
    steps = [witness_step, _surviving("watcher", Watcher(hub.database, hub.cache, hub.now_ms).step)]
    steps += [_surviving(f"{channel} sender", AlertSender(hub.database, channel).step) for channel in get_args(Channel)]
    steps += [_surviving(name, step) for name, step in others.items()]
    threads = [threading.Thread(target=_repeat, args=(step, stopping), daemon=True) for step in steps]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        threads[0].join()
        witness_step()
        # A slow receiver does not hold up the stop; its alert stays queued.
        for thread in threads[1:]:
            thread.join(_STOP_GRACE_S)


def _repeat(step: Callable[[], object], stopping: threading.Event) -> None:
    has_more = False
    while not stopping.wait(0 if has_more else STEP_S):
        has_more = bool(step())


def _surviving(name: str, step: Callable[[], object]) -> Callable[[], object]:
    """A full disk must not end the thread, nor fill the log with one error."""
    logged: type[Exception] | None = None

    def guarded() -> object:
        nonlocal logged
        try:
            result, logged = step(), None
        except Exception as error:
            if type(error) is not logged:
                _log.exception("The %s failed, and will try again", name)
            result, logged = None, type(error)
        return result

    return guarded
