import json

from support.bundles import checked, faults, forged, members
from support.commands import progon_json


def test_gaps_unreadable_events_and_a_cloned_card_replay_as_they_were(data, tmp_path):
    verdict = progon_json("export", "--data", data, "--out", tmp_path / "out", "--bundle")
    bundle = (tmp_path / "out" / "bundle.zip").read_bytes()
    assert checked(tmp_path, bundle)["verdict"] == verdict
    journals = [journal | {"conflicts": []} for journal in json.loads(members(bundle)["manifest.json"])["journals"]]
    assert "verdict.json: line" in faults(tmp_path, forged(members(bundle), journals=journals))
