"""A lab's own cyclogram as a file."""

import json

from pydantic import ValidationError

from progon_hub.formats.tables.toml_file import read_toml
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError, Problem
from progon_hub.reliability.cyclograms.model import Cyclogram


def read_cyclogram(file: UserFile) -> Cyclogram:
    try:
        return Cyclogram.model_validate(read_toml(file, ReadOptions())[0])
    except ValidationError as error:
        raise InputError(
            Problem(", ".join([file.name, *_place(item["loc"])]), item["msg"].removeprefix("Value error, "))
            for item in error.errors()
        ) from None


def cyclogram_text(cyclogram: Cyclogram) -> str:
    lines = [f"{key} = {_value(value)}" for key, value in cyclogram.model_dump(exclude={"steps"}).items()]
    for step in cyclogram.steps:
        lines += ["", "[[steps]]", *(f"{k} = {_value(v)}" for k, v in step.model_dump(exclude_defaults=True).items())]
    return "\n".join(lines) + "\n"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {count}" for key, count in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")


def _place(location: tuple[int | str, ...]) -> list[str]:
    match location:
        case ("steps", int(index), *keys):
            return [f"step {index + 1}", *_place(tuple(keys))]
        case ():
            return []
    return ["key " + ascii(".".join(map(str, location)))[1:-1]]
