"""The names and addresses by which a browser may reach this machine."""

import ipaddress
import re
import socket
from contextlib import suppress
from pathlib import Path

from progon_hub.problems import InputError, quoted

_DNS_NAME = re.compile(r"(?=.{1,253}$)(\*\.)?([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}")
_TEMPORARY = 0x01


def checked_name(text: str, option: str) -> str:
    with suppress(ValueError):
        return str(ipaddress.ip_address(text.partition("%")[0]))
    with suppress(UnicodeError):
        if _DNS_NAME.fullmatch(name := text.lower().rstrip(".").encode("idna").decode()):
            return name
    raise InputError.at(option, f"{quoted(text)} is neither a host's name nor an IP address")


def own_names(host: str) -> list[str]:
    """It asks no name server: a factory's may be away."""
    name = socket.gethostname().lower()
    names = [name, f"{name}.local"] if "." not in name else [name, name.partition(".")[0]]
    listening = ipaddress.ip_address(host.partition("%")[0])
    addresses = {*_addresses(4), *_addresses(listening.version)} if listening.is_unspecified else {str(listening)}
    return [*filter(_DNS_NAME.fullmatch, names), *sorted(addresses), "localhost", "127.0.0.1", "::1"]


def name_to_show(host: str, certified: list[str]) -> str:
    """No browser opens 0.0.0.0 or ::. Of the certificate's names, an IPv4 address needs no name server."""
    if not certified or host in certified:
        return host

    def rank(name: str) -> int:
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return 4 if name.startswith("*") else 3 if name == "localhost" else 1
        return 3 if address.is_loopback or address.is_link_local else 0 if address.version == 4 else 2

    return min(certified, key=rank)


def _addresses(version: int) -> list[str]:
    try:
        if version == 4:
            return re.findall(r"([\d.]+)\n\s+/32 host LOCAL", Path("/proc/net/fib_trie").read_text())
        rows = map(str.split, Path("/proc/net/if_inet6").read_text().splitlines())
        return [str(ipaddress.IPv6Address(int(row[0], 16))) for row in rows if not int(row[4], 16) & _TEMPORARY]
    except OSError:
        return []
