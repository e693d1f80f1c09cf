"""The hub calculates in a process of its own, which can be stopped, and which never holds up the stands' data."""

import atexit
import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from progon_hub.calc import answers
from progon_hub.calc.answers import run
from progon_hub.calc.frame import TableResult
from progon_hub.calc.registry import calculations
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.problems import InputError, Problem

Form = Literal["json", "pdf", "docx", "xlsx", "svg", "html", "csv"]
MAX_SECONDS, MAX_JOBS, IDLE_SECONDS = 60, 4, 600


@dataclass(frozen=True)
class Job:
    """A calculation to run, and the form in which its answer is wanted."""

    name: str
    given: Mapping[str, Any]
    options: ReadOptions
    form: Form


class BusyError(Exception):
    """Too many jobs are waiting."""


class CrashError(Exception):
    """The process ended by itself. If it could, it has written why to the hub's standard error."""


class Worker:
    """One job at a time. The process starts with the first job, and ends when idle or when its hub does."""

    def __init__(self, max_seconds: float = MAX_SECONDS) -> None:
        self.max_seconds = max_seconds
        self._places, self._turn = threading.Semaphore(MAX_JOBS), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._idle: threading.Timer | None = None
        atexit.register(self._end)

    def answer(self, job: Job) -> bytes:
        """Raises InputError, BusyError or CrashError."""
        if not self._places.acquire(blocking=False):
            raise BusyError
        try:
            with self._turn:
                if self._idle:
                    self._idle.cancel()
                reply = self._exchange(job)
                self._idle = _after(IDLE_SECONDS, self.rest)
        finally:
            self._places.release()
        if isinstance(reply, bytes):
            return reply
        raise InputError(reply)

    def rest(self) -> None:
        with self._turn:
            self._end()

    def _exchange(self, job: Job) -> bytes | list[Problem]:
        try:
            request = pickle.dumps(job)
        except RecursionError:
            return [Problem("body", job.options.say("problem.calc-too-deep"))]
        if self._process is None or self._process.poll() is not None:
            self._end()
            command = [sys.executable, "-P", "-m", __name__]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
            )
        process, is_late = self._process, threading.Event()
        assert process.stdin
        assert process.stdout

        def stop() -> None:
            is_late.set()
            process.kill()

        watch = _after(self.max_seconds, stop)
        try:
            process.stdin.write(request)
            process.stdin.flush()
            reply: bytes | list[Problem] = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._end()
            if not is_late.is_set():
                raise CrashError from None
            reply = [Problem(job.name, job.options.say("problem.calc-too-slow", limit=self.max_seconds))]
        finally:
            watch.cancel()
        return reply

    def _end(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _after(seconds: float, action: Any) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


def _answer(job: Job) -> bytes:
    from progon_hub.formats.rendering.html import html_of
    from progon_hub.formats.rendering.output import rendered
    from progon_hub.formats.rendering.svg import plot_svg

    done, say = run(calculations()[job.name], job.given, job.options), job.options.say
    if job.form == "json":
        return json.dumps(answers.as_json(done.result, say.language), allow_nan=False).encode()
    if job.form == "html":
        return html_of(answers.result_blocks(done, say), say.language).encode()
    if job.form == "csv":
        if not isinstance(done.result, TableResult):
            raise InputError.at("format", say("problem.calc-no-table"))
        return done.result.table_csv().encode()
    if job.form != "svg":
        return rendered(answers.document_of(done, say), job.form)
    if (plot := answers.first_plot(done, say)) is None:
        raise InputError.at("format", say("problem.calc-no-plot"))
    return plot_svg(plot, say.language).encode()


def _serve() -> None:
    # Whatever a library prints must not land among the answers.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    if hasattr(os, "nice"):
        os.nice(5)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            reply: object = _answer(pickle.load(sys.stdin.buffer))
        except InputError as error:
            reply = error.problems
        replies.write(pickle.dumps(reply))
        replies.flush()


if __name__ == "__main__":
    _serve()
