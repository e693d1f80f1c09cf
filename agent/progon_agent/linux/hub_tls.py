"""TLS to the hub that the stand has joined. It checks the chain and the name, and never the stand's own date."""

import socket
import ssl
from typing import Any

from progon_agent.linux.credential import Credential

TIMEOUT_S = 10
# OpenSSL's X509_V_FLAG_NO_CHECK_TIME, for which Python has no name.
_NO_CHECK_TIME = 0x200000


class HubTls(ssl.SSLContext):
    trouble = ""
    _server_name: str
    _names: list[str]

    @classmethod
    def trusting(cls, authorities: str, server_name: str, names: list[str]) -> "HubTls":
        context = cls(ssl.PROTOCOL_TLS_CLIENT)
        context._server_name, context._names = server_name, names
        # The name is checked below: it is the hub's own, whatever address leads there.
        context.check_hostname = False
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN | _NO_CHECK_TIME
        context.load_verify_locations(cadata=authorities)
        return context

    def wrap_socket(self, sock: socket.socket, *_: Any, **__: Any) -> ssl.SSLSocket:
        """Returns only once the hub has proved itself."""
        sock.settimeout(TIMEOUT_S)
        try:
            secured = super().wrap_socket(sock, server_hostname=self._server_name)
        except ssl.SSLCertVerificationError as error:
            self.trouble = (
                f"this is not the hub that the stand joined, or it has a new authority ({error.verify_message})"
            )
            raise ConnectionError(self.trouble) from None
        except (ssl.SSLError, ConnectionError):
            self.trouble = "the stand has joined and so speaks only TLS, but the other end did not"
            raise ConnectionError(self.trouble) from None
        borne: Any = (secured.getpeercert() or {}).get("subjectAltName", ())
        if not any(name.lower() in map(str.lower, self._names) for _, name in borne):
            secured.close()
            self.trouble = "this is not the hub that the stand joined (its certificate is another server's)"
            raise ConnectionError(self.trouble)
        self.trouble = ""
        return secured


Login = tuple[Credential, HubTls]
