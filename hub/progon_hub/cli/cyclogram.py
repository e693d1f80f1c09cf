from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.problems import InputError, Problem


def cyclogram(
    name: Annotated[str | None, typer.Argument(metavar="[PRESET|FILE.toml]", show_default=False)] = None,
    as_json: common.JsonOption = False,
) -> None:
    """List the presets, print one to start from, or check your own file against the standard."""
    from progon_hub.formats.tables.cyclogram_toml import cyclogram_text, read_cyclogram
    from progon_hub.formats.tables.user_file import UserFile
    from progon_hub.reliability.cyclograms.presets import preset, presets
    from progon_hub.reliability.cyclograms.tolerances import departures

    if name is None:
        if as_json:
            common.print_json({"presets": list(presets())})
            return
        for item in presets().values():
            modes = ", ".join(dict.fromkeys(step.mode for step in item.steps if step.mode))
            print(f"{item.name:<34} {item.powered_ms / 3_600_000:6.2f} h powered  {modes}".rstrip())
        return
    is_file = "." in name or "/" in name
    with common.bad_input_exits():
        chosen = read_cyclogram(UserFile.at(Path(name))) if is_file else preset(name)
        if as_json:
            common.print_json(chosen.model_dump(exclude_none=True))
        if found := departures(chosen):
            raise InputError(Problem(name, f"{cause} ({clause})") for clause, cause in found)
    if not as_json:
        print(f"{name} is within the tolerances of GOST 21317-87." if is_file else cyclogram_text(chosen).rstrip())
