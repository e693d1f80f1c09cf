"""Puts a running stand together, and takes it apart with the outputs going off first."""

import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal, JournalError
from progon_agent.linux import state_folder
from progon_agent.linux.clock import Clock, Waker
from progon_agent.linux.config import Config
from progon_agent.linux.links import StandLink
from progon_agent.linux.loop import Loop
from progon_agent.linux.pins import OpenPins
from progon_agent.linux.problems import AgentError
from progon_agent.linux.routes import Routes
from progon_agent.linux.storage import FolderStorage

# Left to their defaults, Ctrl+\ would end the process and Ctrl+Z freeze it, both with the outputs on.
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)


def run(config: Config, open_pins: OpenPins, clock: Clock) -> None:
    with open_loop(config, open_pins, clock) as (loop, waker):
        for number in STOP_SIGNALS:
            signal.signal(number, lambda *_: loop.stop())
        # The kernel may hand a signal to a link's thread, which would leave the loop asleep.
        signal.set_wakeup_fd(waker.write_end, warn_on_full_buffer=False)
        try:
            loop.run()
        finally:
            signal.set_wakeup_fd(-1)


@contextmanager
def open_loop(config: Config, open_pins: OpenPins, clock: Clock) -> Iterator[tuple[Loop, Waker]]:
    config.state_dir.mkdir(parents=True, exist_ok=True)
    state_folder.refuse_root_in_anothers(config.state_dir)
    # The pins are taken first and given up first: links and instruments can be slow both to open and to close.
    with state_folder.locked(config.state_dir), ExitStack() as rest, closing(open_pins(config.lines)) as pins:
        # A killed agent's supply level may have been on until the pins were taken.
        break_end_ms = clock.now_ms() + config.timing.supply_break_ms
        journal = _open_journal(config)
        while clock.now_ms() < break_end_ms:
            clock.wait([], break_end_ms)
        waker = rest.enter_context(closing(Waker()))
        links = {str(to): rest.enter_context(closing(StandLink(config, to, waker.wake))) for to in config.hub}
        drain = _start_instruments(config, clock, waker, rest)
        agent = Agent(config.name, pins, journal, config.timing, clock.now_ms())
        routes = Routes(links, config.timing.retry_ms)
        yield Loop(config, agent, pins, routes, clock, waker, _listen(config, rest), drain), waker


def _open_journal(config: Config) -> Journal:
    folder = config.state_dir / "journal"
    try:
        return Journal(FolderStorage(folder), os.urandom(8).hex(), max_bytes=config.journal_bytes)
    except JournalError as error:
        raise AgentError(f"{folder}: {error}") from None
    except OSError as error:
        raise AgentError(f"{error.filename or folder}: the journal cannot be opened: {error.strerror}") from None


def _start_instruments(config: Config, clock: Clock, waker: Waker, rest: ExitStack) -> Callable[[Agent], None]:
    if not config.instruments:
        return lambda _: None
    from progon_agent.instruments.poller import Poller

    return rest.enter_context(closing(Poller(config.instruments, clock.now_ms, waker.wake))).drain


def _listen(config: Config, rest: ExitStack) -> socket.socket | None:
    try:
        return rest.enter_context(state_folder.status_listener(config.state_dir))
    except OSError as error:
        # On a full card the agent must still start: delivering the journal is what makes room.
        print(f"warning: `status` will not see this agent: {config.state_dir}: {error.strerror}", file=sys.stderr)
        return None
