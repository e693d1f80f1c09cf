"""Makes a calculation's command from its signature, runs it, and prints or writes what was asked for."""

import inspect
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from progon_hub.calc import answers
from progon_hub.calc.answers import Run, example_of, run
from progon_hub.calc.frame import TableResult
from progon_hub.calc.registry import Calculation
from progon_hub.calc.shapes import Shape, parameters, result_type
from progon_hub.calc.value_text import text_of
from progon_hub.cli import common
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.messages.content import Heading
from progon_hub.problems import InputError, Problem, quoted

_METAVARS = {"whole": "N", "number": "X", "text": "TEXT", "date": "DATE", "other": "JSON", "file": "FILE"}
# The command's own parameters end in an underscore, and so never meet a calculation's.
_OF_FILES = {
    "encoding_": Annotated[
        str | None, typer.Option("--encoding", metavar="NAME", help="For text that is not Unicode: cp1251, cp866 ...")
    ],
    "clock_change_": Annotated[
        ClockChange | None, typer.Option("--clock-change", help="For a time that a clock change doubles or skips.")
    ],
}
_OF_DATES = {
    "date_order_": Annotated[DateOrder | None, typer.Option("--date-order", help="For dates like 02/03/2026.")]
}
_OF_TABLES = {
    "table_": Annotated[Path | None, typer.Option("--table", metavar="FILE.csv", help="Write the table here.")]
}
_OF_ALL = {
    "decimal_": Annotated[
        DecimalMark | None, typer.Option("--decimal", help="The decimal mark, for numbers like 7,500.")
    ],
    "report_": Annotated[Path | None, typer.Option("--report", metavar="FILE", help="Write a .pdf, .docx or .xlsx.")],
    "chart_": Annotated[Path | None, typer.Option("--chart", metavar="FILE.svg", help="Draw the main plot here.")],
    "lang_": common.LanguageOption,
    "json_": common.JsonOption,
}
_DEFAULTS = {"lang_": Language.EN, "json_": False}
_ENDINGS = {"--report": (".pdf", ".docx", ".xlsx"), "--chart": (".svg",), "--table": (".csv",)}


def command_for(calculation: Calculation) -> Any:
    shapes, say = parameters(calculation.function), Wording()
    samples = _samples(calculation)

    def command(**values: Any) -> None:
        for key, (_, _, text) in samples.items():
            if values[key]:
                return print(text.rstrip("\n"))
        reading = [values.get(f"{name}_") for name in ("encoding", "date_order", "clock_change", "decimal")]
        given = {name: _given(shape, values[name]) for name, shape in shapes.items()}
        options = ReadOptions(Wording(values["lang_"]), *reading)
        return answer(
            calculation, given, options, values["json_"], values["report_"], values["chart_"], values.get("table_")
        )

    kinds = {shape.kind for shape in shapes.values()}
    annotations: dict[str, Any] = {name: _annotation(calculation.name, shape, say) for name, shape in shapes.items()}
    annotations |= _OF_TABLES if issubclass(result_type(calculation.function), TableResult) else {}
    annotations |= (_OF_FILES if "file" in kinds else {}) | (_OF_DATES if kinds & {"file", "date"} else {}) | _OF_ALL
    annotations |= {key: Annotated[bool, typer.Option(flag, help=text)] for key, (flag, text, _) in samples.items()}
    defaults = _DEFAULTS | dict.fromkeys(samples, False)
    command.__annotations__ = annotations
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=annotation)
            for name, annotation in annotations.items()
        ]
    )
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    about = f"{say(f'calc-title.{calculation.name}')}.\n\n{say(f'calc-about.{calculation.name}')}"
    app.command(calculation.name, help=about, epilog=f"\b\nExample:\n  {example_line(calculation)}")(command)
    return typer.main.get_command(app)


def example_line(calculation: Calculation) -> str:
    words, example = ["progon", "calc", calculation.name], example_of(calculation)
    for name, shape in parameters(calculation.function).items():
        if example.get(name) is None:
            continue
        if shape.file:
            words += [name.upper()] if shape.is_required else [option_name(name), name.upper()]
        elif shape.kind == "flag" and not shape.is_list:
            words.append(option_name(name if example[name] else f"no_{name}"))
        else:
            words += [option_name(name), text_of(shape, example[name])]
    return shlex.join(words)


def _samples(calculation: Calculation) -> dict[str, tuple[str, str, str]]:
    """By parameter: the option, its help, and what it prints."""
    files = [(name, shape.file) for name, shape in parameters(calculation.function).items() if shape.file]
    samples = {"example_": ("--example", "Print a sample command.", example_line(calculation))}
    for index, (name, file) in enumerate(files):
        key = f"example_{name}" if index else "example"
        samples[f"{key}_"] = (option_name(key), f"Print a sample of the file {name.upper()}.", file.example)
    return samples


def _annotation(owner: str, shape: Shape, say: Wording) -> Any:
    """Every value arrives as text and none is required here, so that each complaint can be in the user's language."""
    text, flag = shape.label(owner, say), option_name(shape.name)
    if shape.kind == "choice" and any(shape.choice_label(owner, c, say) != str(c) for c in shape.choices):
        text += ": " + "; ".join(f"{choice} = {shape.choice_label(owner, choice, say)}" for choice in shape.choices)
    text += "." + " Several are parted by semicolons." * (shape.is_list and shape.kind != "other")
    default = "" if shape.file else text_of(shape, shape.default)
    text += "  [required]" if shape.is_required else f"  [default: {default}]" if default else ""
    if shape.file and shape.is_required:
        return Annotated[str | None, typer.Argument(metavar=shape.name.upper(), help=text)]
    if shape.kind == "flag" and not shape.is_list:
        return Annotated[bool | None, typer.Option(f"{flag}/{option_name(f'no_{shape.name}')}", help=text)]
    option = typer.Option(flag, metavar=_METAVARS.get(shape.kind, "CHOICE"), help=text)
    return (
        Annotated[list[str] | None, option]
        if shape.is_list and shape.kind != "other"
        else Annotated[str | None, option]
    )


def _given(shape: Shape, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return "; ".join(value) or None
    return UserFile.at(Path(value)) if shape.file and value is not None else value


def option_name(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def answer(
    calculation: Calculation,
    given: Mapping[str, Any],
    options: ReadOptions,
    as_json: bool,
    report: Path | None,
    chart: Path | None,
    table: Path | None,
) -> None:
    say = options.say
    with common.bad_input_exits(say):
        for option, path in (("--report", report), ("--chart", chart), ("--table", table)):
            if path:
                _check_target(option, path, given, say)
        try:
            done = run(calculation, given, options)
        except InputError as error:
            raise InputError(_at_option(calculation, given, problem) for problem in error.problems) from None
        if chart:
            _write_chart(done, chart, say)
        if report:
            _write_report(done, report, say)
        if table and isinstance(done.result, TableResult):
            common.write_files(table.parent, {table.name: done.result.table_csv()})
    if as_json:
        common.print_json(answers.as_json(done.result, say.language))
    else:
        from progon_hub.formats.rendering.terminal import renderable

        title = Heading(say(f"calc-title.{calculation.name}"))
        blocks = [title, answers.input_facts(done, say), *answers.result_blocks(done, say)]
        common.print_report(renderable(blocks, say.language))


def _check_target(option: str, path: Path, given: Mapping[str, Any], say: Wording) -> None:
    """A slip of the hand must not put a report in place of a lab's data."""
    if path.suffix.lower() not in _ENDINGS[option]:
        raise InputError.at(option, say("problem.calc-ending", value=quoted(path), endings=", ".join(_ENDINGS[option])))
    sources = [file.source for file in given.values() if isinstance(file, UserFile) and isinstance(file.source, Path)]
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError.at(option, say("problem.calc-overwrites", value=quoted(path)))


def _write_chart(done: Run, path: Path, say: Wording) -> None:
    from progon_hub.formats.rendering.svg import plot_svg

    if (plot := answers.first_plot(done, say)) is None:
        raise InputError.at("--chart", say("problem.calc-no-plot"))
    common.write_chart(path, plot_svg(plot, say.language))


def _write_report(done: Run, path: Path, say: Wording) -> None:
    from progon_hub.formats.rendering.output import rendered

    form: Any = path.suffix.lower()[1:]
    common.write_files(path.parent, {path.name: rendered(answers.document_of(done, say), form)})


def _at_option(calculation: Calculation, given: Mapping[str, Any], problem: Problem) -> Problem:
    name, _, rest = problem.place.partition(".")
    shape = parameters(calculation.function).get(name)
    if shape is None or (rest and not rest[0].isdigit()):
        return problem
    index, _, field = rest.partition(".")
    argument = file.name if isinstance(file := given.get(name), UserFile) else name.upper()
    where = argument if shape.file and shape.is_required else option_name(name)
    item = f"#{int(index) + 1}" if index.isdigit() else index
    return Problem(", ".join(filter(None, [where, item, field])), problem.cause)
