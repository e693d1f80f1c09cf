"""Bundles of a lab's own files; damaged zips, and zips that are unsafe to open."""

import json
import struct
import zipfile
from pathlib import Path

import pytest

from progon_hub.documents.bundle.checking import check_bundle
from progon_hub.messages import Wording
from support.bundles import checked, faults, forged, members, resealed, sealed
from support.commands import EXAMPLE, progon, progon_json, write_folder


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "bundle.zip"
    assert progon("evaluate", EXAMPLE.with_name("counting-rules-as-saved"), "--bundle", path).exit_code == 0
    return path.read_bytes()


def refusal(*arguments):
    result = progon(*arguments)
    assert result.exit_code == 2
    return result.stderr


def test_a_labs_files_go_in_as_they_are_and_give_the_known_verdict(bundle, tmp_path):
    verdict, expected = checked(tmp_path, bundle)["verdict"], json.loads((EXAMPLE / "expected.json").read_text())
    assert (verdict["verdict"], verdict["counted_failures"]) == (expected["verdict"], expected["counted_failures"])
    files = members(bundle)
    assert files["source/2.csv"] == (EXAMPLE.with_name("counting-rules-as-saved") / "runs.csv").read_bytes()
    assert not any(str(EXAMPLE.parent).encode() in content for content in files.values())
    files["runs.csv"] = b"".join(files["runs.csv"].splitlines(keepends=True)[:-1])
    assert "runs.csv: line" in faults(tmp_path, forged(files))


def test_a_workbook_and_a_journal_of_hours_make_bundles_too(hub, tmp_path):
    hub.campaign({"A": ("s1", 1)})
    (tmp_path / "Книга 1.xlsx").write_bytes(hub.client.get("/api/v1/campaigns/c/export.xlsx").content)
    texts = {"runs.csv": "unit,cycle,hours\nA,1,7\nA,2,7\n", "failures.csv": "id,unit,cycle,hours,class\n"}
    hours = write_folder(tmp_path / "hours", texts | {"campaign.toml": (EXAMPLE / "campaign.toml").read_text()})
    for source in (tmp_path / "Книга 1.xlsx", hours):
        verdict = progon_json("evaluate", source, "--bundle", tmp_path / "made.zip")
        again = checked(tmp_path, (tmp_path / "made.zip").read_bytes())["verdict"]
        assert again | {"remarks": []} == verdict | {"remarks": []}


def test_every_flipped_byte_fails(bundle):
    """The byte at every place of the headers and the ends, and at every 11th of the packed data."""
    directory = bundle.index(b"PK\x01\x02")
    for place in {*range(80), *range(0, directory, 11), *range(directory, len(bundle))}:
        damaged = bytearray(bundle)
        damaged[place] ^= 1 << place % 8
        assert not check_bundle(bytes(damaged), "", Wording()).sound, place


def test_damage_under_a_new_seal_never_crashes_the_check(bundle):
    directory = bundle.index(b"PK\x01\x02")
    for place in (*range(44), *range(directory, directory + 60), *range(len(bundle) - 107, len(bundle) - 85)):
        check = check_bundle(resealed(bundle[:place] + b"\xff" + bundle[place + 1 :]), "", Wording())
        assert check.findings or check.verdict["counted_failures"] > 0


@pytest.mark.parametrize("change", [lambda b: b + b"\n", lambda b: b[:-1], lambda b: b[:500], lambda b: b"x" + b])
def test_added_or_lost_bytes_fail(bundle, tmp_path, change):
    assert "checksum at its end" in faults(tmp_path, change(bundle))


@pytest.mark.parametrize("name", ["../up", "/root", "a\\b", "C:x", "events/../x", "events/", "a\x1b[2J", "я" * 300])
def test_an_odd_name_is_refused(bundle, tmp_path, name):
    found = faults(tmp_path, sealed(members(bundle) | {name: b""}))
    assert found.endswith("no bundle has a file with such a name, so nothing was opened")
    assert found.isprintable()


def test_bombs_twins_links_and_other_methods_are_refused(bundle, tmp_path):
    files, link = members(bundle), zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    assert "two files with this name" in faults(tmp_path, sealed([*files.items(), ("RUNS.csv", b"")]))
    assert "a link" in faults(tmp_path, sealed([*files.items(), (link, b"runs.csv")]))
    assert "another method" in faults(tmp_path, sealed(files, zipfile.ZIP_BZIP2))
    assert "more than 20000 files" in faults(tmp_path, sealed({f"f{n}": b"" for n in range(20_001)}, 0))
    assert "would unpack to 80 MiB" in faults(tmp_path, sealed(files | {"runs.csv": bytes(80 * 2**20)}))

    def declaring(size):
        at = bundle.index(b"PK\x01\x02") + 24
        return faults(tmp_path, resealed(bundle[:at] + struct.pack("<I", size) + bundle[at + 4 :]))

    assert "campaign.toml: it would unpack to 4000 MiB, and the limit is 256 MiB" in declaring(4000 * 2**20)
    assert "campaign.toml: it is damaged" in declaring(3)


def test_bad_input_exits_2_with_its_cause(bundle, tmp_path):
    path = tmp_path / "bundle.zip"
    assert "bundle.zip" in refusal("verify", path)
    path.write_bytes(forged(members(bundle), format=3))
    assert "it has format 3, and this Progon reads format 2" in refusal("verify", path)
    assert "not a SHA-256" in refusal("verify", path, "--sha256", "abc")
    assert "names no bundle" in refusal("verify", path, "--protocol", path)
    assert "not for a bundle" in refusal("verify", path, "--head", "v1")
    assert "goes with a bundle" in refusal("verify", "--sha256", "0" * 64)
    assert "не файл zip" in refusal("verify", EXAMPLE / "runs.csv", "--lang", "ru")
    assert "must end in .zip" in refusal("evaluate", EXAMPLE, "--bundle", tmp_path / "runs.csv")


def test_a_bundle_signed_in_format_1_stays_sound(tmp_path):
    """Never make this file anew: it stands for the bundles that labs keep."""
    report = checked(tmp_path, Path(__file__).with_name("format-1.zip").read_bytes())
    assert (report["findings"], report["signature"]["revision"], report["verdict"]["total_hours"]) == ([], 2, 18.75)
