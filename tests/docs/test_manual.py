"""The manual's links lead somewhere, and the commands and options that it names exist."""

import argparse
import re
from functools import cache
from pathlib import Path

import pytest
from typer.main import get_command

from progon_agent.linux.cli import _parser as agent_parser
from progon_hub.cli.main import app as progon
from progon_sim.main import app as progon_sim

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "agent" / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
BLOCK = re.compile(r"^ *```.*?^ *```", re.S | re.M)
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9](?![\w-])")
SCRIPTS = ("deploy/install", "deploy/bundle.py", "benchmarks/*.py")


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    """Each as its file and its anchor."""
    found = (link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in found]


def anchors(page):
    return {
        re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", prose(page))
    }


def code(page):
    lines = "\n".join(BLOCK.findall(page.read_text("utf-8"))).replace("\\\n", " ").splitlines()
    return [re.sub(r"\s#.*", "", line) for line in lines], re.findall(r"`([^`]+)`", prose(page))


def commands_under(command, path):
    context = command.context_class(command)
    yield path, {name for option in command.get_params(context) for name in (*option.opts, *option.secondary_opts)}
    for name in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from commands_under(command.get_command(context, name), (*path, name))


@cache
def commands():
    """The options of each command, by its words."""
    agent = next(action for action in agent_parser()._actions if isinstance(action, argparse._SubParsersAction))
    return {
        **dict(commands_under(get_command(progon), ("progon",))),
        **dict(commands_under(get_command(progon_sim), ("progon-sim",))),
        ("progon-agent",): set(agent_parser()._option_string_actions),
        **{("progon-agent", name): set(one._option_string_actions) for name, one in agent.choices.items()},
    }


def unknown_in(line):
    for program, rest in re.findall(r"(?:^|(?<!--owner)\s|bin/)(progon(?:-agent|-sim)?) +([^&>]*)", line):
        path = (program,)
        for word in rest.split():
            is_group = any(known[:-1] == path for known in commands())
            if not (is_group and re.fullmatch(r"[a-z][a-z0-9-]*", word)):
                break
            path += (word,)
        if path not in commands():
            yield " ".join(path)
        elif "…" not in rest:
            yield from (f"{' '.join(path)} {name}" for name in OPTION.findall(rest) if name not in commands()[path])


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert [
        (to, anchor) for to, anchor in links(page) if not to.exists() or (anchor and anchor not in anchors(to))
    ] == []


def test_the_index_names_every_page_and_every_picture_is_used():
    assert set(DOCS.rglob("*.md")) - {to for to, _ in links(DOCS / "README.md")} == {DOCS / "README.md"}
    assert set(DOCS.glob("screens/*")) <= {to for page in PAGES for to, _ in links(page)}


def test_the_pages_that_the_code_names_exist():
    folders = ("agent", "benchmarks", "deploy", "examples", "firmware_sim", "hub", "protos", "scripts")
    files = [
        file for folder in folders for file in (ROOT / folder).rglob("*") if file.is_file() and file.suffix != ".pyc"
    ]
    named = {name.decode() for file in files for name in re.findall(rb"docs/[\w/.-]+\.md", file.read_bytes())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_files_that_the_architecture_page_names_exist():
    named = [span for span in code(DOCS / "developers" / "architecture.md")[1] if re.fullmatch(r"[\w/]+\.py", span)]
    assert named
    assert [name for name in named if not any((base / name).exists() for base in (ROOT, ROOT / "hub/progon_hub"))] == []


@each_page
def test_every_command_and_option_exists(page):
    lines, spans = code(page)
    assert [wrong for line in lines + spans for wrong in unknown_in(line)] == []

    of_scripts = [OPTION.findall(file.read_text("utf-8")) for pattern in SCRIPTS for file in ROOT.glob(pattern)]
    alone = {name for span in spans if span.startswith("--") for name in OPTION.findall(span)}
    assert alone - set().union(*commands().values(), *of_scripts) == set()

    targets = re.findall(r"(?m)^([a-z-]+):", (ROOT / "Makefile").read_text("utf-8"))
    assert {name for line in lines + spans for name in re.findall(r"\bmake ([a-z-]+)", line)} <= set(targets)


def test_a_wrong_command_or_option_is_found():
    typed = "sudo progon calc mtbf --hours 1 --minutes 2 && progon stands fly && progon-agent run --json"
    assert list(unknown_in(typed)) == ["progon calc mtbf --minutes", "progon stands fly", "progon-agent run --json"]
