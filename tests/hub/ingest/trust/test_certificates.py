"""The factory's certificates here come from the openssl command, and OpenSSL's and gRPC's clients judge the hub's."""

import socket
import ssl
import subprocess
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from progon_agent.linux.hub_tls import HubTls
from progon_hub.cli.serve import _protection as protection
from progon_hub.ingest.trust.authority import open_authority
from progon_hub.ingest.trust.certificates import Certificates, Source
from progon_hub.problems import InputError
from progon_hub.server.protection import CertificateRenewal
from support.commands import progon
from support.people import PASSWORD
from support.secured import CALLERS, RunningAgent, SecuredHub, at_date, hello


def openssl(folder, name, issuer=None, names=None, days=90):
    words = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    words += ["-days", str(days), "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    words += ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else []
    words += ["-addext", f"subjectAltName={names}", "-addext", "basicConstraints=CA:FALSE"] if names else []
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    file = folder / f"{name}.pem"
    file.write_text(file.read_text() + ((folder / f"{issuer}.pem").read_text() if issuer else ""))
    return file, folder / f"{name}.key"


def certificates(hub, source=None, host="127.0.0.1", **options):
    return Certificates(hub.folder / "tls", open_authority(hub.database), source or Source(), host, **options)


def issuer_shown(hub, context):
    with context.wrap_socket(socket.create_connection((hub.host, hub.mqtt_port), 30)) as connection:
        return connection.getpeercert()["issuer"][0][0][1]


@pytest.mark.parametrize(
    ("host", "is_on"), [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True), ("::", True), ("192.0.2.7", True)]
)
def test_tls_is_on_off_loopback_with_no_option(host, is_on):
    chosen = protection(host, False, [], (None, None, None), allows_plain_stands=False, new_authority=False)
    assert (chosen and not chosen.allows_plain_stands) == (is_on or None)


def test_a_browser_gets_tls_secure_cookies_and_the_authority(secured):
    secured.client.post("/api/v1/users", json={"name": "ann", "password": PASSWORD, "role": "viewer"})
    with secured.browser() as browser:
        answers = browser.post("/api/v1/login", json={"name": "ann", "password": PASSWORD}), browser.get("/?lang=ru")
        assert [answer.headers["set-cookie"].count("; Secure") for answer in answers] == [1, 1]
        assert browser.get("/ca.pem").text == secured.ca.read_text()
    shown = subprocess.check_output(
        ["openssl", "x509", "-in", secured.ca, "-noout", "-fingerprint", "-sha256"], text=True
    )
    assert shown.strip().endswith(secured.started["ca_sha256"])
    subprocess.run(
        ["openssl", "verify", "-x509_strict", "-CAfile", secured.ca, secured.ca.with_name("server.pem")], check=True
    )
    assert {path.stat().st_mode & 0o077 for path in (secured.ca.parent, *secured.ca.parent.iterdir())} == {0}
    with httpx.Client(base_url=secured.url.replace("https", "http"), trust_env=False) as plain:
        assert plain.get("/wall?lang=ru").headers["location"] == f"{secured.url}/wall?lang=ru"
        answer = plain.post("/api/v1/campaigns", json={}, headers=secured.client.headers)
        assert (answer.status_code, "use https://" in answer.text) == (400, True)


def test_the_certificate_renews_itself_well_ahead_and_follows_the_address(hub):
    now = [datetime.now(UTC)]
    kept = certificates(hub, now=lambda: now[0])
    seen = {kept.server.expires}
    for _ in range(36):
        now[0] += timedelta(days=30)
        kept.refresh()
        seen.add(kept.server.expires)
        assert timedelta(days=90) < kept.server.expires - now[0] <= timedelta(days=398)
    assert 3 <= len(seen) <= 6
    assert {"192.0.2.7", "lab.example"} < set(certificates(hub, Source(("lab.example",)), "192.0.2.7").server.names)


def test_a_ready_certificate_is_warned_of_once_and_replaced_with_no_restart(hub, tmp_path, monkeypatch):
    monkeypatch.setattr("progon_hub.server.protection.CHECK_EVERY_S", 0)
    openssl(tmp_path, "root", days=3650)
    file, key = openssl(tmp_path, "hub", "root", "DNS:hub.example", days=50)
    kept = certificates(hub, Source(certificate=file, key=key))
    renewal, counts, first = CertificateRenewal(hub.app.services.hub, kept), [], kept.server.expires
    for days in (0, 6, 7, 37):
        hub.set_time(round((datetime.now(UTC) + timedelta(days=days)).timestamp() * 1000))
        renewal.step()
        counts.append(len(alerts := hub.client.get("/api/v1/alerts").json()))
    assert (counts, str(first.date()) in alerts[0]["text"]) == ([0, 1, 1, 2], True)
    key.write_text("half copied")
    renewal.step()
    assert kept.server.expires == first
    openssl(tmp_path, "hub", "root", "DNS:hub.example", days=400)
    renewal.step()
    assert kept.server.expires > first + timedelta(days=300)


def test_stands_outlive_a_change_of_address_name_and_factory_authority(tmp_path, keep):
    root, _ = openssl(tmp_path, "root")
    ca, ca_key = openssl(tmp_path, "issuing", "root")
    with closing(
        SecuredHub(tmp_path / "hub", "--tls-ca", ca, "--tls-key", ca_key, "--tls-name=127.0.0.1", trusting=root)
    ) as hub:
        for caller in CALLERS.values():
            stand, secret = hub.joined()
            assert keep(caller(hub, stand, secret)).exchange(hello(stand)).next_seq == 1
        told = hub.client.post("/api/v1/join", json={"stand": "x", "code": hub.code("x")}).json()
        stands_view = HubTls.trusting(told["authorities"], told["server_name"], told["names"])
        assert issuer_shown(hub, stands_view) == "issuing"
        # Any other server of the factory has a chain to the same root.
        with pytest.raises(ConnectionError, match="another server's"):
            issuer_shown(hub, HubTls.trusting(told["authorities"], told["server_name"], ["mail.example"]))
        for name in CALLERS:
            hub.join(config := hub.stand_file(tmp_path / name, name, name), name)
            with closing(RunningAgent(config, at_date("1970-01-01"))) as running:
                running.until_delivered()

    root, _ = openssl(tmp_path, "new-root")
    ready, key = openssl(tmp_path, "ready", "new-root", "DNS:renamed.example,IP:127.0.0.2")
    hub = keep(SecuredHub(hub.data, "--tls-cert", ready, "--tls-key", key, host="127.0.0.2", trusting=root))
    assert issuer_shown(hub, stands_view).startswith("Progon CA")
    for running in [keep(RunningAgent(hub.stand_file(tmp_path / name, name, name))) for name in CALLERS]:
        running.until_delivered()
    with pytest.raises(ssl.SSLCertVerificationError):
        ssl.create_default_context(cafile=ca).wrap_socket(
            keep(socket.create_connection((hub.host, hub.http_port))), server_hostname=hub.host
        )


def test_a_lost_authority_is_never_replaced_unasked(hub):
    first, file = open_authority(hub.database), hub.folder / "tls" / "authority.pem"
    assert open_authority(hub.database).chain == first.chain
    file.unlink()
    with pytest.raises(InputError, match="Copy it from the other hub or from a backup"):
        open_authority(hub.database)
    assert open_authority(hub.database, lambda _: None).chain == open_authority(hub.database).chain != first.chain
    file.write_bytes(first.pem())
    with pytest.raises(InputError, match="not the certificate authority that"):
        open_authority(hub.database)


def test_unfit_files_and_names_are_refused_with_the_cause(tmp_path):
    (root, root_key), (leaf, key) = openssl(tmp_path, "root"), openssl(tmp_path, "leaf", "root", "DNS:hub.example")
    for words, cause in [
        (["--tls-cert", leaf, "--tls-key", root_key], "not the key of the first certificate"),
        (["--tls-cert", leaf], "no private key"),
        (["--tls-cert", key], "no certificate"),
        (["--tls-cert", root, "--tls-key", root_key], "no subjectAltName"),
        (["--tls-ca", leaf, "--tls-key", key], "not a CA's"),
        (["--tls-ca", tmp_path / "absent"], "cannot be read"),
        (["--tls-ca", root, "--tls-cert", leaf], "not both"),
        (["--tls-name", "https://hub"], "neither a host's name"),
    ]:
        result = progon("serve", "--data", tmp_path / "hub", "--http-port=0", "--grpc-port=0", "--mqtt-port=0", *words)
        assert (result.exit_code, cause in result.stderr, "PRIVATE KEY--" in result.stderr) == (2, True, False), words
