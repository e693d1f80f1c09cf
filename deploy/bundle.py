"""Makes a bundle: the installer and every wheel that it needs, for a computer with no internet."""

import argparse
import email
import hashlib
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).resolve().parents[1]
FORMAT = 1
# Each role's project folder, and the extras that come with it.
ROLES = {"agent": (CHECKOUT / "agent", ("scpi", "modbus")), "hub": (CHECKOUT, ("postgres",))}
MACHINES = ("aarch64", "x86_64")
# Up to the glibc of Debian 12. The oldest is preferred, since it runs in the most places.
MANYLINUX = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 37))]


@dataclass(frozen=True)
class Target:
    machine: str
    python: str

    def needs(self, requirement: Requirement, extras: tuple[str, ...] = ()) -> bool:
        """pip would judge the markers by this computer, not by the target."""
        facts = {
            "os_name": "posix",
            "sys_platform": "linux",
            "platform_system": "Linux",
            "platform_machine": self.machine,
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",
        }
        marker = requirement.marker
        return not marker or any(marker.evaluate({**facts, "extra": extra}) for extra in ("", *extras))


def locked_pins(text: str, target: Target) -> dict[str, str]:
    """Each package's line for pip, with its hashes."""
    pins = {}
    for line in text.replace("\\\n", " ").splitlines():
        head, *hashes = line.split("--hash=")
        if hashes and target.needs(pin := Requirement(head.strip())):
            options = " ".join(f"--hash={value.strip()}" for value in hashes)
            pins[str(canonicalize_name(pin.name))] = f"{pin.name}{pin.specifier} {options}"
    return pins


def gather(role: str, target: Target, wheels: Path) -> list[Path]:
    """Builds the role's own wheel, then fetches what it needs, and what that needs."""
    project, extras = ROLES[role]
    pins = locked_pins((CHECKOUT / "requirements" / "dev.txt").read_text(), target)
    _run("hatchling", "build", "--target", "wheel", "--directory", str(wheels), folder=project)
    wanted = {(_project(project)["name"], extras)}
    seen = set(wanted)
    while wanted:
        needs = [need for name, extras in wanted for need in _needs(_wheels(wheels)[name], extras, target)]
        wanted = {(str(canonicalize_name(need.name)), tuple(sorted(need.extras))) for need in needs} - seen
        seen |= wanted
        missing = {name for name, _ in wanted} - _wheels(wheels).keys()
        if unpinned := missing - pins.keys():
            sys.exit(f"error: requirements/dev.txt has no pin for {', '.join(sorted(unpinned))}; run make lock")
        if missing:
            _download([pins[name] for name in sorted(missing)], target, wheels)
    return sorted({_wheels(wheels)[name] for name, _ in seen})


def fill(folder: Path, roles: list[str], target: Target) -> None:
    for role in roles:
        gathered = gather(role, target, folder / "wheels")
        pins = ("{}=={} --hash=sha256:{}\n".format(*wheel.name.split("-")[:2], _sha256(wheel)) for wheel in gathered)
        (folder / f"{role}.txt").write_text("".join(pins))
    for name in ("install", "try_hub.py"):
        shutil.copy(CHECKOUT / "deploy" / name, folder)
    for source in ("deploy/system", "docs", "examples"):
        shutil.copytree(CHECKOUT / source, folder / Path(source).name)
    (folder / "BUNDLE").write_text(f"{FORMAT} {_project(CHECKOUT)['version']} {target.machine} {target.python}\n")
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    (folder / "SHA256SUMS").write_text("".join(f"{_sha256(path)}  {path.relative_to(folder)}\n" for path in files))


def _needs(wheel: Path, extras: tuple[str, ...], target: Target) -> list[Requirement]:
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        lines = email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])
    return [need for need in map(Requirement, lines) if target.needs(need, extras)]


def _download(pins: list[str], target: Target, wheels: Path) -> None:
    options = ["--no-deps", "--require-hashes", "--only-binary=:all:", f"--python-version={target.python}"]
    options += [f"--platform={tag}_{target.machine}" for tag in MANYLINUX]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "pins.txt").write_text("\n".join(pins))
        _run("pip", "download", "--quiet", *options, f"--dest={wheels}", "-r", "pins.txt", folder=Path(scratch))


def _run(*words: str, folder: Path) -> None:
    done = subprocess.run([sys.executable, "-m", *words], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stderr}error: {words[0]} {words[1]} failed, so no bundle was made")


def _wheels(folder: Path) -> dict[str, Path]:
    return {canonicalize_name(path.name.split("-")[0]): path for path in folder.glob("*.whl")}


def _project(folder: Path) -> dict[str, str]:
    return dict(tomllib.loads((folder / "pyproject.toml").read_text())["project"])


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machine", default=platform.machine(), help="aarch64 or x86_64; default: this computer's")
    parser.add_argument("--python", default="{}.{}".format(*sys.version_info), help="such as 3.13; default: this one")
    parser.add_argument("--only", choices=ROLES, help="leave the other role out")
    parser.add_argument("--out", type=Path, default=CHECKOUT / "dist", metavar="DIR")
    arguments = parser.parse_args()
    target = Target(arguments.machine, arguments.python)
    if target.machine not in MACHINES:
        parser.error(f"--machine must be aarch64 or x86_64, not {target.machine}; gpiod has no wheel for 32-bit ARM")
    if not re.fullmatch(r"3\.(1[1-9]|[2-9][0-9])", target.python):
        parser.error(f"--python must be 3.11 or newer, written like 3.13, not {target.python}")
    words = ("progon", arguments.only, _project(CHECKOUT)["version"], target.machine, f"py{target.python}")
    name = "-".join(filter(None, words))
    with tempfile.TemporaryDirectory() as scratch:
        fill(Path(scratch, name), [arguments.only] if arguments.only else list(ROLES), target)
        archive = Path(
            shutil.make_archive(arguments.out.resolve() / name, "tar", scratch, name, owner="root", group="root")
        )
    archive.with_name(f"{archive.name}.sha256").write_text(f"{_sha256(archive)}  {archive.name}\n")
    print(archive)


if __name__ == "__main__":
    main()
