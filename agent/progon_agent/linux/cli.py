"""The progon-agent command."""

import argparse
import json
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from progon_agent.linux import state_folder
from progon_agent.linux.clock import Clock, MonotonicClock
from progon_agent.linux.config import Config, load_config
from progon_agent.linux.gpiod_pins import GpiodPins, GpioError
from progon_agent.linux.pins import OpenPins
from progon_agent.linux.problems import AgentError, ConfigError
from progon_agent.linux.run import run
from progon_agent.linux.status import describe

DEFAULT_CONFIG = Path("/etc/progon/stand.toml")
FAILED, BAD_CONFIG, NOT_RUNNING, INTERRUPTED = 1, 2, 3, 130
_COMMANDS = {
    "check": "Validate the stand's file, try the hub and the instruments, and walk the wiring.",
    "join": "Join the hub with a one-time code, which is asked for or read from standard input.",
    "run": "Run the stand until SIGTERM or Ctrl+C.",
    "status": "Show what the running agent is doing.",
    "off": "Switch every output off and exit.",
}


def main(words: Sequence[str] | None = None, open_pins: OpenPins = GpiodPins, clock: Clock | None = None) -> int:
    arguments, unknown = (parser := _parser()).parse_known_args(words)
    if unknown:
        # They may be a code, which must not reach a log.
        given = (
            "the code is asked for, or read from standard input" if arguments.command == "join" else " ".join(unknown)
        )
        parser.error(f"unrecognized arguments: {given}")
    try:
        if arguments.command == "join":
            return _join(arguments)
        return _perform(arguments, load_config(arguments.config), open_pins, clock or MonotonicClock())
    except (AgentError, GpioError, OSError) as error:
        text = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
        for line in text.splitlines():
            print(f"error: {line}", file=sys.stderr)
        return BAD_CONFIG if isinstance(error, ConfigError) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


def _perform(arguments: argparse.Namespace, config: Config, open_pins: OpenPins, clock: Clock) -> int:
    if arguments.command == "status":
        return _status(config, arguments.json)
    if arguments.command == "run":
        run(config, open_pins, clock)
        return 0
    if arguments.command == "check":
        counts = f"channels: {len(config.channels)}, lines: {len(config.lines)}, instruments: {len(config.instruments)}"
        print(f"{arguments.config} is valid. Stand {config.name}; {counts}.")
        if arguments.no_walk:
            return 0
    # Made by root, the folder might be closed to the agent's own user. The kernel gives a line to one process anyway.
    with state_folder.locked(config.state_dir) if config.state_dir.is_dir() else nullcontext():
        if arguments.command == "off":
            open_pins([line for line in config.lines if line.is_output]).close()
            return 0
        from progon_agent.linux.check import check

        return 0 if check(config, open_pins, clock) else FAILED


def _join(arguments: argparse.Namespace) -> int:
    from progon_agent.linux.join import join_board, join_stand

    if arguments.board:
        join_board(arguments.board, arguments.hub)
    else:
        join_stand(load_config(arguments.config), arguments.hub)
    return 0


def _status(config: Config, as_json: bool) -> int:
    answer = state_folder.ask_status(config.state_dir)
    status = json.loads(answer) if answer else {"stand": config.name, "activity": "stopped"}
    print(json.dumps(status, indent=2) if as_json else describe(status))
    return 0 if answer else NOT_RUNNING


def _parser() -> argparse.ArgumentParser:
    # To learn the terminal's width, argparse would load shutil and three compressors.
    fixed = partial(argparse.HelpFormatter, width=100)
    parser = argparse.ArgumentParser(
        "progon-agent", description="Runs one stand of a Progon reliability test.", formatter_class=fixed
    )
    commands = parser.add_subparsers(dest="command", required=True)
    parsers = {
        name: commands.add_parser(name, help=text, description=text, formatter_class=fixed)
        for name, text in _COMMANDS.items()
    }
    for command in parsers.values():
        command.add_argument("--config", type=Path, default=DEFAULT_CONFIG, metavar="FILE", help="default: %(default)s")
    parsers["check"].add_argument("--no-walk", action="store_true", help="only validate the file; touch nothing")
    parsers["join"].add_argument(
        "hub", nargs="?", metavar="HUB", help="https://HOST[:8317]; default: the file's first host"
    )
    parsers["join"].add_argument(
        "--board", type=Path, metavar="FILE", help="join for the board with this settings.json"
    )
    parsers["status"].add_argument("--json", action="store_true", help="for scripts")
    return parser
