"""A private key with its chain of certificates: made, issued, read and written."""

import ipaddress
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from progon_hub.problems import InputError

# Valid whatever a stand's clock says. The end is RFC 5280's "no expiry".
TIMELESS = datetime(1969, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
PEM = serialization.Encoding.PEM
Key = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


@dataclass(frozen=True)
class Identity:
    key: Key
    # Its own certificate first, then each issuer's.
    chain: tuple[x509.Certificate, ...]

    @property
    def names(self) -> list[str]:
        try:
            names = self.chain[0].extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        except x509.ExtensionNotFound:
            return []
        return [str(name.value) for name in names if isinstance(name, x509.DNSName | x509.IPAddress)]

    @property
    def expires(self) -> datetime:
        return min(certificate.not_valid_after_utc for certificate in self.chain)

    @property
    def may_issue(self) -> bool:
        return any(isinstance(e.value, x509.BasicConstraints) and e.value.ca for e in self.chain[0].extensions)

    def key_pem(self) -> bytes:
        return self.key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())

    def chain_pem(self) -> bytes:
        return b"".join(certificate.public_bytes(PEM) for certificate in self.chain)

    def pem(self) -> bytes:
        return self.key_pem() + self.chain_pem()

    def issue(self, names: Sequence[str], validity: tuple[datetime, datetime]) -> "Identity":
        key, issuer = ec.generate_private_key(ec.SECP256R1()), self.chain[0]
        own_ids = [e.value for e in issuer.extensions if isinstance(e.value, x509.SubjectKeyIdentifier)]
        draft = (
            _draft(key, _subject("Progon hub"), issuer.subject, validity, may_issue=False)
            .add_extension(x509.SubjectAlternativeName(map(_general_name, names)), critical=False)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        )
        for own_id in own_ids:
            draft = draft.add_extension(x509.AuthorityKeyIdentifier.from_issuer_subject_key_identifier(own_id), False)
        return Identity(key, (draft.sign(self.key, hashes.SHA256()), *self.chain))


def new_authority() -> Identity:
    key, name = ec.generate_private_key(ec.SECP256R1()), _subject(f"Progon CA {secrets.token_hex(4)}")
    return Identity(key, (_draft(key, name, name, TIMELESS, may_issue=True).sign(key, hashes.SHA256()),))


def read_identity(chain_file: Path, key_file: Path) -> Identity:
    """The two may be one file. No error quotes their content."""
    try:
        chain = tuple(x509.load_pem_x509_certificates(_read(chain_file)))
    except ValueError:
        raise InputError.at(chain_file, "it holds no certificate in PEM (BEGIN CERTIFICATE)") from None
    try:
        key = serialization.load_pem_private_key(_read(key_file), None)
    except TypeError:
        raise InputError.at(key_file, "the key is encrypted; give it with no passphrase, readable by the hub") from None
    except (ValueError, UnsupportedAlgorithm):
        raise InputError.at(key_file, "it holds no private key in PEM (BEGIN PRIVATE KEY)") from None
    if not isinstance(key, Key):
        raise InputError.at(key_file, "the key must be RSA or ECDSA")
    if key.public_key() != chain[0].public_key():
        raise InputError.at(key_file, f"it is not the key of the first certificate in {chain_file}")
    return Identity(key, chain)


def fingerprint(certificate: x509.Certificate) -> bytes:
    return certificate.fingerprint(hashes.SHA256())


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError.at(path, f"it cannot be read: {error.strerror}") from None


def _draft(
    key: Key, subject: x509.Name, issuer: x509.Name, validity: tuple[datetime, datetime], *, may_issue: bool
) -> x509.CertificateBuilder:
    usage = x509.KeyUsage(not may_issue, False, False, False, False, may_issue, may_issue, False, False)
    return (
        x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(validity[0])
        .not_valid_after(validity[1])
        .add_extension(x509.BasicConstraints(may_issue, 0 if may_issue else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _subject(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _general_name(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name)
