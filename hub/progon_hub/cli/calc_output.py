"""Runs a calculation's command, and prints or writes what was asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from progon_hub.calc import answers
from progon_hub.calc.frame import Calculation, TableResult
from progon_hub.calc.running import Run, run
from progon_hub.calc.shapes import parameters
from progon_hub.cli import common
from progon_hub.formats.rendering.content import Heading
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.problems import InputError, Problem, quoted

_ENDINGS = {"--report": (".pdf", ".docx", ".xlsx"), "--chart": (".svg",), "--table": (".csv",)}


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
