"""Where `progon report` writes."""

from collections.abc import Sequence
from pathlib import Path

from progon_hub.cli.common import write_files
from progon_hub.formats.rendering.output import MEDIA_TYPES
from progon_hub.messages import Wording
from progon_hub.problems import InputError, quoted


def target_of(out: Path, kind: str, form: str | None, say: Wording) -> Path:
    if out.is_dir() or not out.suffix:
        return out / f"{kind}.{say.language}.{form or 'pdf'}"
    endings = [f".{name}" for name in ([form] if form else MEDIA_TYPES)]
    if out.suffix.lower() not in endings:
        raise InputError.at("--out", say("problem.calc-ending", value=quoted(out), endings=", ".join(endings)))
    return out


def write_report(path: Path, content: bytes, inputs: Sequence[Path], force: bool, say: Wording) -> None:
    """Labs edit their documents, and a workbook may be the journal itself."""
    if path.exists():
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError.at("--out", say("problem.report-is-input", value=quoted(path)))
        if not force and (path.stat().st_size != len(content) or path.read_bytes() != content):
            raise InputError.at(path, say("problem.report-exists"))
    write_files(path.parent, {path.name: content})
