"""How the hub is to protect its ports, and the renewal of its certificates."""

import logging
import time
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection

from progon_hub.admin.access.callers import COMMAND_LINE, Author
from progon_hub.admin.access.joining import end_credentials, join_statuses
from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert, key_of
from progon_hub.campaigns.service import Hub
from progon_hub.ingest.trust.authority import TLS_FOLDER, open_authority
from progon_hub.ingest.trust.certificates import Certificates, Source
from progon_hub.problems import InputError
from progon_hub.store.postgres_locks import running_hubs

CHECK_EVERY_S = 60
WARNING_DAYS = (45, 14, 3, 0)
_DAY_MS = 86_400_000
_NAMED_STANDS = 10
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Protection:
    source: Source
    allows_plain_stands: bool = False
    may_replace_authority: bool = False

    def certificates(self, hub: Hub, host: str) -> Certificates:
        when_replaced = partial(_end_credentials, hub) if self.may_replace_authority else None
        authority = open_authority(hub.database, when_replaced)
        return Certificates(hub.database.folder / TLS_FOLDER, authority, self.source, host)

    def warn_of_plain_stands(self, hub: Hub) -> None:
        with hub.database.reading() as connection:
            known = join_statuses(connection, hub.cache, 0)
        names = [one.stand for one in known if one.state == "not-joined" and one.is_in_use]
        listed = ", ".join(names[:_NAMED_STANDS]) + (
            f" and {more} more" if (more := len(names[_NAMED_STANDS:])) else ""
        )
        if self.allows_plain_stands:
            _log.warning(
                "--allow-plain-stands is on: whoever reaches the ports can report as any stand that has not joined. %s",
                f"Still to join: {listed}." if names else "Every known stand has joined.",
            )
        elif names:
            _log.warning(
                "TLS is on, and these stands have not joined, so they are refused: %s. They run on and keep their "
                "events. Join each (`progon stands code NAME`, then `progon-agent join`), or start the hub with "
                "--allow-plain-stands (PROGON_ALLOW_PLAIN_STANDS=yes).",
                listed,
            )


def _end_credentials(hub: Hub, connection: Connection) -> None:
    if hub.database.is_shared and running_hubs(connection) > 1:
        raise InputError.at(
            "--tls-new-authority", "another hub is running on this database; copy its tls/authority.pem, or stop it"
        )
    end_credentials(connection, Author(COMMAND_LINE, "--tls-new-authority", hub.now_ms))


class CertificateRenewal:
    """Renews the certificate, and warns of the end of one that the hub cannot renew."""

    def __init__(self, hub: Hub, certificates: Certificates) -> None:
        self._hub, self._certificates = hub, certificates
        self._due_s, self._trouble, self._logged_key = 0.0, "", ""

    def step(self) -> None:
        if time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + CHECK_EVERY_S
        try:
            self._certificates.refresh()
            self._trouble = ""
        except InputError as error:
            if str(error) != self._trouble:
                _log.warning("The present certificate stays in use: %s", error)
            self._trouble = str(error)
        self._warn_of_expiry()

    def _warn_of_expiry(self) -> None:
        expires, now_ms = self._certificates.server.expires, self._hub.now_ms()
        passed = [days for days in WARNING_DAYS if expires.timestamp() * 1000 - now_ms <= days * _DAY_MS]
        if not passed or (key := key_of("certificate", "", expires, passed[-1])) == self._logged_key:
            return
        _log.warning("The hub's certificate is valid only until %s; put a new one in its place", expires.date())
        details = {"event": "certificate-ends", "date": str(expires.date())}
        with self._hub.database.writing() as connection:
            if not alert_log.is_raised(connection, key):
                alert_log.add(connection, [Alert(key, now_ms, "certificate", "", details)])
        self._logged_key = key
