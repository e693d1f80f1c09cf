"""The running hub's log, as text or as JSON lines, on standard error."""

import json
import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from progon_hub.problems import InputError

_IN_A_URL = re.compile(r"(://[^\s/:@]*:)\S+@")
_A_TOKEN = re.compile(r"(\bBearer\s+|\bpassword=)[^\s&'\"]+|\bprogon_[\w-]{43}")
_SHORTEST_SECRET = 6
_secrets: set[str] = set()


def hide(*secrets: str | None) -> None:
    """Nothing is meant to log these. This covers a library's error that quotes one."""
    _secrets.update(secret for secret in secrets if secret and len(secret) >= _SHORTEST_SECRET)


def start(as_json: bool, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines() if as_json else _Text("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    # Libraries stay at warnings: httpx would log each webhook's address, which is often a secret.
    for name in ("progon_hub", "uvicorn.error"):
        logging.getLogger(name).setLevel(level.upper())
    logging.captureWarnings(True)
    threading.excepthook = _log_thread_error


@contextmanager
def endings_logged(as_json: bool) -> Iterator[None]:
    """Whoever reads JSON lines gets the reason for an exit as one too."""
    try:
        yield
    except Exception as error:
        if not as_json:
            raise
        is_bad_input = isinstance(error, InputError)
        logging.getLogger(__name__).error("The hub cannot run: %s", error, exc_info=not is_bad_input)
        raise SystemExit(2 if is_bad_input else 1) from None


def _log_thread_error(failure: threading.ExceptHookArgs) -> None:
    logging.getLogger(__name__).error("A thread ended with an error", exc_info=failure.exc_value)


def _without_secrets(text: str) -> str:
    for secret in _secrets:
        text = text.replace(secret, "***")
    return _A_TOKEN.sub(r"\1***", _IN_A_URL.sub(r"\1***@", text))


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _without_secrets(super().format(record))


class _JsonLines(logging.Formatter):
    """A record's `fields`, given through `extra`, become keys of the line."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().strip(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps({k: _without_secrets(v) if isinstance(v, str) else v for k, v in line.items()})
