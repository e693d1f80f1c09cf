"""A bundle's zip. Its comment is the SHA-256 of every byte before it, so not even a header can change unseen."""

import hashlib
import io
import re
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from progon_hub.admin.verification.finding import found
from progon_hub.documents.bundle.manifest import FORMAT, MANIFEST, Manifest, Member, this_release
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError
from progon_hub.reliability.records import RULES

MIB = 2**20
# A database's cell takes 1 GB at most.
MAX_BYTES = 512 * MIB
MAX_MEMBERS = 20_000
# A member that is read whole. Journals are streamed, and end where a zip needs its 64-bit extension.
MAX_FILE_BYTES, MAX_JOURNAL_BYTES = 256 * MIB, 2047 * MIB
MAX_MANIFEST_BYTES = 16 * MIB
_FREELY_UNPACKED, _MAX_RATIO = 64 * MIB, 100
_SEAL = b"progon-bundle sha256:"
_SEAL_LENGTH = len(_SEAL) + 64
_NAME = re.compile(r"((events|source)/)?[A-Za-z0-9][A-Za-z0-9_.-]{0,120}")
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, ValueError, OverflowError)


class UnsoundError(Exception):
    """A finding after which there is nothing more to check."""

    def __init__(self, file: str | None, cause: str, **values: object) -> None:
        self.finding = found("bundle" if file is None else "member", cause, file=file or "", **values)


class Packer:
    """Writes a bundle's zip and its manifest."""

    def __init__(self) -> None:
        self._data, self._members = io.BytesIO(), dict[str, Member]()
        self._zip = zipfile.ZipFile(self._data, "w")

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        info, digest, size = zipfile.ZipInfo(name), hashlib.sha256(), 0
        info.compress_type, info.create_system, info.external_attr = zipfile.ZIP_DEFLATED, 3, 0o100644 << 16
        with self._zip.open(info, "w") as member:
            for chunk in chunks:
                size += len(chunk)
                if size > _limit_of(name) or self._data.tell() > MAX_BYTES:
                    raise _too_large()
                digest.update(chunk)
                member.write(chunk)
        self._members[name] = Member(size=size, sha256=digest.hexdigest())

    def sealed(self, **about: Any) -> bytes:
        made_by = {"format": FORMAT, "rules": RULES, **this_release()}
        manifest = Manifest.model_validate({**made_by, **about, "files": self._members})
        self.add(MANIFEST, [manifest.model_dump_json(indent=2).encode()])
        self._zip.comment = bytes(_SEAL_LENGTH)
        self._zip.close()
        body = self._data.getbuffer()[:-_SEAL_LENGTH]
        content = b"".join((body, _seal_of(body)))
        # What is signed must be something that a check will open.
        try:
            Archive(content)
        except UnsoundError:
            raise _too_large() from None
        if len(content) > MAX_BYTES:
            raise _too_large()
        return content


class Archive:
    """Nothing is ever unpacked to disk. Raises UnsoundError for a zip that is damaged or unsafe to read."""

    def __init__(self, content: bytes) -> None:
        if content.count(b"PK\x01\x02") > 2 * MAX_MEMBERS:
            raise UnsoundError(None, "many-members", limit=MAX_MEMBERS)
        with _damage_in(None):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        self.names = [member.orig_filename for member in members]
        if len(members) > MAX_MEMBERS:
            raise UnsoundError(None, "many-members", limit=MAX_MEMBERS)
        counts = Counter(name.lower() for name in self.names)
        for name, member in zip(self.names, members, strict=True):
            if not _NAME.fullmatch(name) or member.filename != name:
                raise UnsoundError(name, "odd-name")
            if counts[name.lower()] > 1:
                raise UnsoundError(name, "member-twice")
            is_packed_plainly = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if member.flag_bits & 1 or not is_packed_plainly or member.external_attr >> 28 not in (0, 8):
                raise UnsoundError(name, "odd-member")
            if member.file_size > _limit_of(name):
                raise UnsoundError(name, "bomb", size=member.file_size // MIB, limit=_limit_of(name) // MIB)
        unpacked, limit = sum(member.file_size for member in members), _FREELY_UNPACKED + _MAX_RATIO * len(content)
        if unpacked > limit:
            raise UnsoundError(None, "bomb", size=unpacked // MIB, limit=limit // MIB)

    @contextmanager
    def opened(self, name: str) -> Iterator[IO[bytes]]:
        """It yields no more than the size that its header declares."""
        with _damage_in(name), self._zip.open(name) as member:
            yield member

    def read(self, name: str) -> bytes:
        return b"".join(self._chunks(name))

    def measured(self, name: str) -> Member:
        digest, size = hashlib.sha256(), 0
        for chunk in self._chunks(name):
            digest.update(chunk)
            size += len(chunk)
        return Member(size=size, sha256=digest.hexdigest())

    def _chunks(self, name: str) -> Iterator[bytes]:
        """Read in one call, a member that lies about its size would be inflated whole first."""
        with self.opened(name) as member:
            while chunk := member.read(MIB):
                yield chunk


def is_sealed(content: bytes) -> bool:
    return content[-_SEAL_LENGTH:] == _seal_of(memoryview(content)[:-_SEAL_LENGTH])


def looks_like_one(content: bytes) -> bool:
    return content.startswith(b"PK") or _SEAL in content[-_SEAL_LENGTH:]


def _seal_of(body: memoryview) -> bytes:
    return _SEAL + hashlib.sha256(body).hexdigest().encode()


def _limit_of(name: str) -> int:
    return (
        MAX_JOURNAL_BYTES if name.startswith("events/") else MAX_MANIFEST_BYTES if name == MANIFEST else MAX_FILE_BYTES
    )


def _too_large() -> InputError:
    return ConflictError.at("bundle", refusal("bundle-too-large", limit=MAX_BYTES // MIB))


@contextmanager
def _damage_in(name: str | None) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise UnsoundError(name, "unreadable", why=str(error)) from None
