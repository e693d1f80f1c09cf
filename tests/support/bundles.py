"""Opens and forges evidence bundles by docs/lab/bundle.md alone, and asks `progon verify`."""

import io
import json
import struct
import zipfile
from hashlib import sha256

from support.commands import progon
from support.people import signed_in
from support.stands import HOUR, HandStand

SEAL = b"progon-bundle sha256:"


def ready_to_sign(hub):
    """Campaign "c", accepted and final; its stand; and an approver's browser."""
    api = hub.campaign({"A": ("s1", 1)})
    return api, HandStand(hub=hub).sync().run(25 * HOUR).sync(), signed_in(hub, "Анна", "approver")


def sign(api, approver):
    return approver.post("/api/v1/campaigns/c/signatures", json={"digest": api.get("standing")["digest"]})


def members(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def sealed(files, method=zipfile.ZIP_DEFLATED):
    """From a dict, or from pairs of a name and a content."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items() if isinstance(files, dict) else files:
            archive.writestr(name, content)
        archive.comment = bytes(len(SEAL) + 64)
    return resealed(data.getvalue())


def resealed(bundle):
    body = bundle[: -len(SEAL) - 64]
    return body + SEAL + sha256(body).hexdigest().encode()


def forged(files, **changes):
    """With the manifest and the seal made anew."""
    listed = {
        name: {"size": len(content), "sha256": sha256(content).hexdigest()}
        for name, content in files.items()
        if name != "manifest.json"
    }
    manifest = json.loads(files["manifest.json"]) | {"files": listed} | changes
    return sealed(files | {"manifest.json": json.dumps(manifest)})


def rechained(lines):
    previous = ""
    for line in lines:
        if "withheld" not in line:
            entry = {key: value for key, value in line.items() if key != "hash"}
            text = json.dumps(entry, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
            line["hash"] = sha256((previous + text).encode()).hexdigest()
        previous = line["hash"]
    return lines


def frames(journal):
    """Each batch with its header."""
    found = []
    while journal:
        end = 20 + struct.unpack_from(">qqI", journal)[2]
        found.append(journal[:end])
        journal = journal[end:]
    return found


def checked(folder, bundle, *options):
    (folder / "bundle.zip").write_bytes(bundle)
    result = progon("verify", folder / "bundle.zip", "--json", *options)
    report = json.loads(result.stdout)
    assert (result.exit_code, report["sound"]) == ((1, False) if report["findings"] else (0, True))
    return report


def faults(folder, bundle, *options):
    return "\n".join(f"{item['place']}: {item['cause']}" for item in checked(folder, bundle, *options)["findings"])
