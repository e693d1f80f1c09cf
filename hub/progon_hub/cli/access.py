"""The commands for passwords and stands' credentials, on the hub's own machine. They work while the hub runs."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import BadValueError, InputError, clean_text, quoted

if TYPE_CHECKING:
    from progon_hub.admin.access.callers import Author
    from progon_hub.store.database import Database
stands = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Let stands join the hub, and revoke them.")
StandArgument = Annotated[str, typer.Argument(help="The name in the stand's file.")]
WhyOption = Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the audit log.")]


@contextmanager
def opened_hub(data: Path, url: str | None, say: Wording, why: str = "") -> Iterator[tuple["Database", "Author"]]:
    """A refusal or a database's error ends the command with its cause."""
    from progon_hub.admin.access.callers import COMMAND_LINE, AccessError, Author
    from progon_hub.admin.access.sign_in import real_clock_ms
    from progon_hub.store.database import Database

    with common.bad_input_exits(say), closing(Database(data, url, migrate=False)) as database:
        try:
            author = Author(COMMAND_LINE, clean_text(why), real_clock_ms)
        except BadValueError as error:
            raise InputError.at("--why", say.note(error.note)) from None
        try:
            with database.errors_as_bad_input("it cannot be used"):
                yield database, author
        except AccessError as error:
            raise InputError([error.worded(say)]) from None


def password(
    name: Annotated[str, typer.Argument(help="The account's name.")],
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Give an account a new password, from the hub's own machine. It is asked for, or read from standard input."""
    from progon_hub.admin.access import accounts, passwords

    say = Wording(lang)
    with opened_hub(data, url, say) as (database, author):
        with database.reading() as connection:
            account = accounts.find(connection, name)
            admins = ", ".join(other.name for other in accounts.everyone(connection) if other.is_active_admin)
        if account is None or account.disabled:
            cause = say("access.disabled" if account else "access.no-account", name=quoted(name))
            advice = say("access.active-admins", names=admins) if admins else say("access.no-accounts")
            raise InputError.at(data, f"{cause}. {advice}")
        accounts.change(database, author, name, password_hash=passwords.hash_new(_ask(say), account.name))
    if as_json:
        common.print_json({"name": account.name, "role": account.role})
    else:
        print(say("access.password-set", name=account.name))


def _ask(say: Wording) -> str:
    from progon_hub.admin.access.callers import AccessError

    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    first, second = (
        str(typer.prompt(say(f"access.{key}"), hide_input=True, err=True)) for key in ("new-password", "password-again")
    )
    if first != second:
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, "password", "passwords-differ")
    return first


@stands.command()
def code(
    stand: StandArgument,
    minutes: Annotated[int, typer.Option(min=1, max=7 * 24 * 60, help="How long the code is valid.")] = 60,
    why: WhyOption = "",
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Make a one-time code for `progon-agent join`."""
    from progon_hub.admin.access import joining

    say = Wording(lang)
    with opened_hub(data, url, say, why) as (database, author), database.writing() as connection:
        text, expires_ms = joining.make_code(connection, author, stand, minutes, author.now_ms())
    if as_json:
        common.print_json({"stand": stand, "code": text, "expires": _iso(expires_ms)})
    else:
        print(say("joining.code-made", stand=stand, code=text, expires=_minute(expires_ms)))


@stands.command()
def revoke(
    stand: StandArgument,
    why: WhyOption = "",
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Cut a stand off until it joins again. What it has sent stays."""
    from progon_hub.admin.access import joining
    from progon_hub.campaigns.replay import CampaignCache

    say = Wording(lang)
    with opened_hub(data, url, say, why) as (database, author), database.writing() as connection:
        status = joining.revoke(connection, CampaignCache(), author, stand, author.now_ms())
    if as_json:
        common.print_json({"stand": stand, "state": status.state, "since": _iso(status.since_ms)})
    else:
        print(say("joining.revoked", stand=stand))


@stands.command("list")
def list_stands(
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Show which stands have joined."""
    from progon_hub.admin.access import joining
    from progon_hub.campaigns.replay import CampaignCache

    say = Wording(lang)
    with opened_hub(data, url, say) as (database, author), database.reading() as connection:
        found = joining.join_statuses(connection, CampaignCache(), author.now_ms())
    if as_json:
        rows = [
            {
                "stand": one.stand,
                "state": one.state,
                "since": _iso(one.since_ms),
                "code_expires": _iso(one.code_expires_ms),
            }
            for one in found
        ]
        return common.print_json({"stands": rows})
    width = max((len(one.stand) for one in found), default=0)
    for one in found:
        since = f" {_minute(one.since_ms)} UTC" if one.since_ms else ""
        open_code = f"; {say('joining.open-code', expires=_minute(one.code_expires_ms))}" if one.code_expires_ms else ""
        print(f"{one.stand:<{width}}  {say(f'stand-standing.{one.state}')}{since}{open_code}")
    return None if found else print(say("joining.no-stands"))


@stands.command()
def mosquitto(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where Mosquitto reads its files.")],
    name: Annotated[str, typer.Option(metavar="HOST", help="The broker's name or address, as the hub calls it.")],
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="PORT")] = 8883,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write Mosquitto's settings, certificate, rights and passwords. Run it again after each join and revocation."""
    from progon_hub.ingest.mqtt.mosquitto_files import write_mosquitto_files

    say = Wording(lang)
    with opened_hub(data, url, say) as (database, _):
        file = write_mosquitto_files(database, out.absolute(), name, port)
    if as_json:
        common.print_json({"folder": str(out), "broker_file": str(file)})
    else:
        print(say("joining.mosquitto-written", folder=str(out), file=str(file)))


def _iso(at_ms: int | None) -> str | None:
    from progon_hub.reliability.records import to_iso

    return None if at_ms is None else to_iso(at_ms * 1000, UTC)


def _minute(at_ms: int) -> str:
    return f"{datetime.fromtimestamp(at_ms / 1000, UTC):%Y-%m-%d %H:%M}"
