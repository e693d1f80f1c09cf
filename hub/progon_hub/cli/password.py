import sys
from http import HTTPStatus
from typing import Annotated

import typer

from progon_hub.admin.access.refusal import AccessError
from progon_hub.cli import common
from progon_hub.cli.opened_hub import opened_hub
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError, quoted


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
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    first, second = (
        str(typer.prompt(say(f"access.{key}"), hide_input=True, err=True)) for key in ("new-password", "password-again")
    )
    if first != second:
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, "password", "passwords-differ")
    return first
