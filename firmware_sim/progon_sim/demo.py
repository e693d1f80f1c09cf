"""The worked example from start to verdict, checked three ways."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from progon_hub.cli.common import write_files
from progon_hub.documents.json_objects import verdict_object
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.reliability.verdict import Verdict, decide
from progon_sim.comparison import differences
from progon_sim.lab import Lab
from progon_sim.narrator import Narrator
from progon_sim.real_site import RealSite
from progon_sim.scenario import Scenario

_TRANSPORTS = {"mqtt": "MQTT", "grpc": "gRPC", "mixed": "MQTT and gRPC"}


class DemoResult(NamedTuple):
    verdict: Verdict
    differences: list[str]


@contextmanager
def running_demo(
    scenario: Scenario, transport: str, out: Path | None, data: Path | None, *, live: bool, with_console: bool
) -> Iterator[DemoResult]:
    """The hub stays up inside the block, for the console."""
    narrator = Narrator(live)
    narrator.say(
        f"GOST 21317-87 App. 6: plan {scenario.plan}, T0 = {scenario.mtbf_hours} h, {scenario.units} units.\n"
        f"Simulated stands report to a real hub over {_TRANSPORTS[transport]}.\n"
        f"The units' true MTBF is {scenario.true_mtbf_hours:g} h; the seed is {scenario.seed}.\n"
    )
    with (
        tempfile.TemporaryDirectory(prefix="progon-demo-") as scratch,
        closing(RealSite(Path(scratch), transport, data)) as site,
    ):
        if with_console:
            narrator.link("Watch it in the console. This link signs you in, once:", site.sign_in_link("demo", "admin"))
        lab = Lab(scenario, site, narrator)
        with narrator.progress:
            live_verdict = lab.run()
        yield _checked(lab, live_verdict, out, out or Path(scratch, "export"), narrator)


def _checked(lab: Lab, live_verdict: dict[str, Any], out: Path | None, folder: Path, narrator: Narrator) -> DemoResult:
    export = lab.api.export()
    found = list(differences(lab, export, live_verdict))
    protocols = {f"protocol.{language}.pdf": lab.api.protocol(language) for language in Language} if out else {}
    write_files(folder, {**export, **protocols})
    settings, runs, failures = (UserFile.at(folder / name) for name in export)
    files = read_campaign(settings, runs, failures, ReadOptions())
    verdict = decide(files.evidence)
    evaluated: dict[str, Any] = dict(verdict_object(verdict, files.zone, Wording()))
    found += [f"the export and the hub differ in {key}" for key in evaluated if evaluated[key] != live_verdict[key]]
    if not found:
        narrator.say(
            f"\nChecked: the hub's {len(lab.truth.runs)} runs and {len(lab.truth.failures)} failures are those the "
            "units lived through,\nand its export alone gives the same verdict."
            + (f" Recheck it: progon evaluate {out}\n" if out else "\n")
        )
    return DemoResult(verdict, found)
