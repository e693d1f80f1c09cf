"""The certificates that the hub shows, kept fresh while it runs, and the names that they bear."""

import hashlib
import ipaddress
import re
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from progon_hub.ingest.trust.authority import STANDS_DOMAIN, keep
from progon_hub.ingest.trust.identity import PEM, TIMELESS, Identity, fingerprint, read_identity
from progon_hub.problems import InputError, quoted

LIFE, RENEWAL = timedelta(days=365), timedelta(days=120)
SERVER_FILE, STANDS_FILE = "server.pem", "stands.pem"
STANDS_NAME = f"*{STANDS_DOMAIN}"
_DNS_NAME = re.compile(r"(?=.{1,253}$)(\*\.)?([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}")
_TEMPORARY = 0x01


@dataclass(frozen=True)
class Source:
    """With neither `ca` nor `certificate`, the hub's own authority issues."""

    names: tuple[str, ...] = ()
    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


class Introduction(NamedTuple):
    """What a joining stand is to trust: it asks for `server_name`, and takes a chain to one of `authorities`."""

    server_name: str
    authorities: str
    names: list[str]


class Certificates:
    """A stand gets the factory's certificate while that has the authority and name under which the stand joined.
    Otherwise it gets one from the hub's own authority, so no change at the factory shuts it out."""

    def __init__(
        self,
        folder: Path,
        authority: Identity,
        source: Source,
        host: str,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self.authority, self._folder, self._source, self._host, self._now = authority, folder, source, host, now
        self._contexts: dict[tuple[str, str], ssl.SSLContext] = {}
        self._load(STANDS_FILE, self._issued(STANDS_FILE, authority, [STANDS_NAME], TIMELESS))
        self.server = self._wanted()
        self._load(SERVER_FILE, self.server)

    @property
    def is_the_factorys(self) -> bool:
        return bool(self._source.ca or self._source.certificate)

    def refresh(self) -> None:
        """Renews, follows the machine's addresses, and takes up the factory's new files. On an error the old stays."""
        if (wanted := self._wanted()).chain != self.server.chain:
            self._load(SERVER_FILE, wanted)
            self.server = wanted

    def introduction(self) -> Introduction:
        own, server = self.authority.chain_pem().decode(), self.server
        if not self.is_the_factorys:
            return Introduction(f"own{STANDS_DOMAIN}", own, [STANDS_NAME])
        root, name = server.chain[-1], server.names[0]
        tag = hashlib.sha256(fingerprint(root) + name.encode()).hexdigest()[:16]
        return Introduction(f"{tag}{STANDS_DOMAIN}", own + root.public_bytes(PEM).decode(), [STANDS_NAME, name])

    def context(self, protocol: str) -> ssl.SSLContext:
        """For a listener. It picks the present certificate at each handshake."""

        def choose(connection: Any, name: str | None, _context: object) -> None:
            is_stand = name and name.endswith(STANDS_DOMAIN)
            gets_own = is_stand and not (self.is_the_factorys and name == self.introduction().server_name)
            connection.context = self._contexts[STANDS_FILE if gets_own else SERVER_FILE, protocol]

        context = _context(self._folder / SERVER_FILE, protocol)
        context.sni_callback = choose
        return context

    def _wanted(self) -> Identity:
        source, now = self._source, self._now()
        if source.certificate:
            ready = read_identity(source.certificate, source.key or source.certificate)
            if not ready.names:
                raise InputError.at(
                    source.certificate, "its first certificate has no subjectAltName; browsers need one"
                )
            return ready
        issuer, names = self.authority, [*source.names, *own_names(self._host)]
        if source.ca:
            issuer, names = read_identity(source.ca, source.key or source.ca), list(source.names) or names
            if not issuer.may_issue:
                raise InputError.at(source.ca, "its first certificate is not a CA's; for a server's, use --tls-cert")
        return self._issued(SERVER_FILE, issuer, list(dict.fromkeys(names)), (now - timedelta(days=1), now + LIFE))

    def _issued(self, file: str, issuer: Identity, names: list[str], validity: tuple[datetime, datetime]) -> Identity:
        with suppress(InputError):
            kept, now = read_identity(self._folder / file, self._folder / file), self._now()
            is_fresh = kept.chain[0].not_valid_before_utc <= now < kept.chain[0].not_valid_after_utc - RENEWAL
            if is_fresh and kept.chain[1:] == issuer.chain and kept.names == names:
                return kept
        return issuer.issue(names, validity)

    def _load(self, file: str, identity: Identity) -> None:
        keep(self._folder / file, identity.pem())
        try:
            self._contexts |= {(file, name): _context(self._folder / file, name) for name in ("http/1.1", "h2", "mqtt")}
        except ssl.SSLError as error:
            place = self._source.certificate or self._source.ca or self._folder / file
            raise InputError.at(place, f"TLS does not take it: {error.reason}") from None


def _context(path: Path, protocol: str) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    context.set_alpn_protocols([protocol])
    context.load_cert_chain(path)
    return context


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
