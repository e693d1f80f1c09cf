"""The backup file: a ZIP of a data folder's files and a manifest, whose own SHA-256 is the ZIP's comment."""

import hashlib
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from progon_hub.problems import InputError, quoted
from progon_hub.store import revisions
from progon_hub.store.database import FILE_NAME
from progon_hub.store.durable import replacing

FORMAT = 1
MANIFEST = "manifest.json"
_MAX_MANIFEST_BYTES = 16 * 2**20


def is_plain_path(name: str) -> bool:
    return all(re.fullmatch(r"[^.\\:\x00-\x1f][^\\:\x00-\x1f]*", part) for part in name.split("/"))


def _within_the_folder(name: str) -> str:
    if not is_plain_path(name):
        raise ValueError(name)
    return name


class Member(BaseModel):
    size: int
    sha256: str


class Manifest(BaseModel):
    format: Literal[1]
    release: str
    revision: str
    engine: str
    made_ms: int = Field(ge=0, lt=2**45)
    files: dict[Annotated[str, AfterValidator(_within_the_folder)], Member]


def pack(folder: Path, names: list[str], manifest: Manifest, path: Path) -> None:
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            with (folder / name).open("rb") as source, archive.open(name, "w", force_zip64=True) as target:
                manifest.files[name] = _copied(source, target)
        text = manifest.model_dump_json(indent=2).encode()
        archive.writestr(MANIFEST, text)
        archive.comment = hashlib.sha256(text).hexdigest().encode()


def looks_like_one(path: Path) -> bool:
    """Workbooks, documents and exports are ZIP files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {MANIFEST, FILE_NAME} <= set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def check(path: Path) -> Manifest:
    with _opened(path) as archive:
        manifest = _manifest(archive, path)
        for name, member in manifest.files.items():
            with archive.open(name) as source:
                _require_same(_copied(source, None), member, path, name)
    return manifest


def unpack(path: Path, folder: Path) -> Manifest:
    with _opened(path) as archive:
        manifest = _manifest(archive, path)
        for name, member in manifest.files.items():
            (folder / name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with archive.open(name) as source, replacing(folder / name) as target:
                _require_same(_copied(source, target), member, path, name)
    return manifest


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    damage = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OverflowError)
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive
        except (*damage, OSError) as error:
            # A damaged offset gives EINVAL. Any other error of the system is the disk's, and is told as it is.
            if isinstance(error, OSError) and error.errno not in (None, 22):
                raise InputError.at(error.filename or path, os.strerror(error.errno or 0)) from None
            raise InputError.at(path, "it is damaged, or is not a backup of Progon's") from None


def _manifest(archive: zipfile.ZipFile, path: Path) -> Manifest:
    with archive.open(MANIFEST) as file:
        text = file.read(_MAX_MANIFEST_BYTES)
    document = json.loads(text)
    if isinstance(document, dict) and isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError.at(path, f"a newer Progon wrote it (format {version}); upgrade this one")
    manifest = Manifest.model_validate(document)
    if archive.comment != hashlib.sha256(text).hexdigest().encode() or FILE_NAME not in manifest.files:
        raise InputError.at(path, "it is damaged: its manifest does not match its checksum")
    revisions.require_known(manifest.revision, path)
    return manifest


def _require_same(found: Member, expected: Member, path: Path, name: str) -> None:
    if found != expected:
        raise InputError.at(path, f"it is damaged: {quoted(name)} does not match its checksum")


def _copied(source: IO[bytes], target: IO[bytes] | None) -> Member:
    digest, size = hashlib.sha256(), 0
    while chunk := source.read(2**20):
        digest.update(chunk)
        size += len(chunk)
        if target:
            target.write(chunk)
    return Member(size=size, sha256=digest.hexdigest())
