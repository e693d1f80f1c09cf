"""Passwords and random secrets. Only their hashes are stored."""

import hashlib
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from argon2.profiles import RFC_9106_LOW_MEMORY

from progon_hub.admin.access.callers import AccessError

MIN_LENGTH, MAX_LENGTH = 10, 128
MIN_DIFFERENT_CHARACTERS = 5
_RUNS = ("01234567890123456789", "qwertyuiopasdfghjklzxcvbnm", "йцукенгшщзхъфывапролджэ", "abcdefghijklmnopqrstuvwxyz")

_hasher = PasswordHasher.from_parameters(RFC_9106_LOW_MEMORY)
# A hash takes 64 MiB, and one that waits its turn holds a thread that other requests need.
_hashing, _admitted = threading.Semaphore(2), threading.Semaphore(16)


def hash_new(password: str, name: str, place: str = "password") -> str:
    plain = _normal(password)
    if not MIN_LENGTH <= len(plain) <= MAX_LENGTH:
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, place, "password-length", least=MIN_LENGTH, most=MAX_LENGTH)
    folded = plain.casefold()
    is_a_run = any(folded in run or folded in run[::-1] for run in _RUNS)
    if is_a_run or len(set(folded)) < MIN_DIFFERENT_CHARACTERS or folded == name.casefold():
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, place, "password-plain", least=MIN_DIFFERENT_CHARACTERS)
    with _turn():
        return _hasher.hash(_bytes(plain))


def matches(password: str, stored: str | None) -> bool:
    """With nothing stored it does the same work, so that the time does not tell which names exist."""
    given = _bytes(_normal(password))
    with _turn():
        if stored is None:
            _hasher.hash(given)
            return False
        try:
            return _hasher.verify(stored, given)
        except (VerificationError, InvalidHashError):
            return False


def digest(secret: str) -> str:
    """For a random secret, which is too long to guess and so needs no slow hash."""
    return hashlib.sha256(_bytes(secret)).hexdigest()


def _normal(password: str) -> str:
    """Keyboards differ in whether they send й as one character or two."""
    return unicodedata.normalize("NFKC", password)


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


@contextmanager
def _turn() -> Iterator[None]:
    if not _admitted.acquire(blocking=False):
        raise AccessError(HTTPStatus.TOO_MANY_REQUESTS, "password", "busy", wait_s=2)
    try:
        with _hashing:
            yield
    finally:
        _admitted.release()
