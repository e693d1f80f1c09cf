"""Reads and checks a board's settings.json. See docs/technician/micropython.md."""

import json
import re

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message

FORMAT = 1
MAX_LINES = 48
# The secret, a line feed, and the hub's CA in DER.
CREDENTIAL_FILE = "credential1"
# What a 128 KB heap holds beside 8 units.
PROGRAMME_BYTES = 1280
# Each beat erases a flash block and takes journal room, so a board beats less often than a Linux stand.
HEARTBEAT_MS = 300_000
_NAME, _CHANNEL = "[A-Za-z0-9_-]+", "([1-9]|[1-5][0-9]|6[0-4])"
_OUTPUT = rf"^(heartbeat|supply\.(nominal|minimum|maximum)|output\.{_NAME}|{_CHANNEL}\.(power|{_NAME}\.press))$"
_INPUT = rf"^(supply_present|emergency_stop|{_CHANNEL}\.(state|fuse|{_NAME}\.feedback))$"
_KINDS = {int: "a whole number", str: "text", bool: "true or false", list: "a list", dict: "an object"}


class SettingsError(Exception):
    """One problem a line, each with its place."""


class _Table:
    def __init__(self, values: "Message", place: str, problems: "list[str]") -> None:
        self._values, self._place, self._problems = values, place, problems

    def refuse(self, key: str, cause: str) -> None:
        self._problems.append(f"{self._place}{key}: {cause}")

    def take(self, key: str, kind: type, default: object = None) -> "Any":
        """None if it is wrong."""
        value = self._values.pop(key, default)
        if type(value) is kind:
            return value
        self.refuse(key, "it is missing" if value is None else "it must be " + _KINDS[kind])
        return None

    def number(self, key: str, lowest: int, highest: int, default: "int | None" = None) -> "Any":
        value = self.take(key, int, default)
        if value is not None and not lowest <= value <= highest:
            self.refuse(key, f"it must be from {lowest} to {highest}")
        return value

    def table(self, key: str) -> "_Table":
        return _Table(self.take(key, dict, {}) or {}, f"{self._place}{key}.", self._problems)

    def finish(self) -> None:
        for key in sorted(self._values):
            self.refuse(key, "there is no such setting here")


def load(path: str, defaults: "Timing") -> "Message":
    problems: list[str] = []
    top = _Table(_read(path), path + ": ", problems)
    if top.take("format", int) != FORMAT:
        raise SettingsError(f"{path}: format: this agent reads format {FORMAT}")
    stand = top.take("stand", str)
    if stand is not None and not (len(stand) <= 64 and re.match(f"^{_NAME}$", stand)):
        top.refuse("stand", "a name has 1 to 64 of A-Z a-z 0-9 _ -")
    broker, wifi, timing = top.table("broker"), top.table("wifi"), top.table("timing")
    address = broker.take("address", str)
    if address is not None and not _is_ipv4(address):
        broker.refuse("address", "give four numbers, like 192.168.1.10; looking a name up would stall the stand")
    times = {name: getattr(defaults, name) for name in dir(defaults) if name.endswith("_ms")}
    times["heartbeat_ms"] = HEARTBEAT_MS
    settings: Message = {
        "stand": stand,
        "address": address,
        "port": broker.number("port", 1, 65535, 8319),
        "wifi": (wifi.take("ssid", str, ""), wifi.take("password", str, "")),
        "journal_bytes": 1024 * (top.number("journal_kib", 64, 1024, 640) or 0),
        "programme_bytes": top.number("programme_bytes", 256, 16_384, PROGRAMME_BYTES),
        "timing": {name: timing.number(name, 10, 86_400_000, times[name]) for name in sorted(times)},
    }
    settings["security"] = _security(path[: path.rfind("/") + 1] + CREDENTIAL_FILE, stand or "", broker)
    settings["lines"] = _lines(top, path, problems, settings["timing"])
    for table in (broker, wifi, timing, top):
        table.finish()
    if problems:
        raise SettingsError("\n".join(problems))
    return settings


def _read(path: str) -> "Message":
    try:
        with open(path, "rb") as file:
            try:
                values = json.load(file)
            except ValueError:
                reached = file.tell()
                file.seek(0)
                line = file.read(max(reached - 1, 0)).count(b"\n") + 1
                raise SettingsError(f"{path}: line {line}: this is not JSON") from None
    except OSError as error:
        raise SettingsError(f"{path}: it cannot be read ({error})") from None
    if not isinstance(values, dict):
        raise SettingsError(f"{path}: it must be an object")
    return values


def _security(path: str, stand: str, broker: _Table) -> "tuple[bytes, Any]":
    """The login for MQTT, and the TLS context or None."""
    try:
        with open(path, "rb") as file:
            secret, authority = file.readline().strip(), file.read()
    except OSError:
        if broker.take("tls", bool, False):
            broker.refuse("tls", f"it needs the file {path}, from progon-agent join --board")
        return b"", None
    login = b"".join(len(text).to_bytes(2, "big") + text for text in (stand.encode(), secret))
    if not broker.take("tls", bool, True):
        return login, None
    try:
        import tls  # type: ignore[import-not-found]

        context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED
        context.load_verify_locations(authority)
        return login, context
    except ImportError:
        broker.refuse("tls", "this firmware has no TLS; set it to false, and let the hub --allow-plain-stands")
    except (OSError, ValueError):
        broker.refuse("tls", f"{path} is damaged; join again")
    return b"", None


def _is_ipv4(text: str) -> bool:
    parts = text.split(".")
    return len(parts) == 4 and all(part.isdigit() and int(part) < 256 and str(int(part)) == part for part in parts)


def _lines(top: _Table, path: str, problems: "list[str]", times: "Message") -> "list[Message]":
    entries = top.take("lines", list)
    if entries is None:
        return []
    if not 0 < len(entries) <= MAX_LINES or not all(isinstance(entry, dict) for entry in entries):
        top.refuse("lines", f"it must hold 1 to {MAX_LINES} objects")
        return []
    lines: list[Message] = []
    names = [entry.get("name") for entry in entries]
    for index, name in enumerate(names):
        table = _Table(entries[index], f"{path}: lines[{index}].", problems)
        if table.take("name", str) is None:
            continue
        is_output = bool(len(name) < 80 and re.match(_OUTPUT, name))
        if not is_output and not (len(name) < 80 and re.match(_INPUT, name)):
            table.refuse("name", f"{name} is no line's name; names are like supply.nominal, 1.power, 1.volume.press")
            continue
        # A guess at an output's polarity would switch the mains on. The heartbeat works either way.
        default = None if is_output and name != "heartbeat" else False
        pin, active_low = table.number("pin", 0, 255), table.take("active_low", bool, default)
        line = {"name": name, "is_output": is_output, "pin": pin, "active_low": active_low}
        if not is_output:
            line["debounce_ms"] = table.number("debounce_ms", 0, 10_000, 20)
            limits = ("press_ms", "release_ms") if name.endswith(".feedback") else ("dropout_ms", "start_ms")
            for limit in limits if "." in name else ("supply_lag_ms",):
                if times[limit] and (line["debounce_ms"] or 0) >= times[limit]:
                    table.refuse("debounce_ms", "it must be shorter than timing." + limit)
            line["bias"] = table.take("bias", str, "none")
            if line["bias"] not in (None, "none", "pull-up", "pull-down"):
                table.refuse("bias", "it must be pull-up, pull-down or none")
        for other in lines:
            for key in ("name", "pin"):
                if line[key] is not None and other[key] == line[key]:
                    table.refuse(key, f"{line[key]} is already taken by line {other['name']}")
        partner = _partner(name)
        if partner not in names:
            table.refuse("name", f"{name} needs the line {partner}")
        table.finish()
        lines.append(line)
    return lines


def _partner(name: str) -> str:
    stem, role = name[: name.rfind(".") + 1], name[name.rfind(".") + 1 :]
    partners = {"power": "state", "state": "power", "fuse": "power", "press": "feedback", "feedback": "press"}
    return stem + partners[role] if name[0].isdigit() else name
