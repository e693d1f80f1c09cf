import time
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording, catalogue

if TYPE_CHECKING:
    from progon_hub.admin.backups.review import RestoreView


def restore(
    file: Annotated[Path, typer.Argument(help="What `progon backup` wrote.")],
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    replace: Annotated[bool, typer.Option("--replace", help="Set aside the data that is there now.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the file.")] = False,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Make a stopped hub's data what a backup holds, and say what that loses."""
    from progon_hub.admin.backups import archive
    from progon_hub.admin.backups.restore import restore as put_back
    from progon_hub.admin.backups.review import restore_view
    from progon_hub.server.data_folder import claimed_by_its_owner

    say = Wording(lang)
    with common.bad_input_exits(say):
        manifest = archive.check(file)
        if check:
            made = datetime.fromtimestamp(manifest.made_ms // 1000, UTC).isoformat()
            if as_json:
                common.print_json({"backup_time": made, "release": manifest.release, "files": list(manifest.files)})
            else:
                print(say("restore.whole", backup=_shown(made, say)))
            return
        with claimed_by_its_owner(data):
            entry, set_aside = put_back(file, data, url, replace=replace, now_ms=time.time_ns() // 1_000_000)
    if as_json:
        common.print_json(restore_view(entry).model_dump() | {"set_aside": set_aside and str(set_aside)})
    else:
        _tell(restore_view(entry), set_aside, say)


def _tell(view: "RestoreView", set_aside: Path | None, say: Wording) -> None:
    print(say("restore.window", backup=_shown(view.backup_time, say), restore=_shown(view.restore_time, say)))
    how_many = "lost-known" if view.lost_are_known else "lost-at-least" if view.lost_count else "lost-unknown"
    print(say(f"restore.{how_many}", count=view.lost_count))
    for action in view.lost:
        kind = catalogue(say.language).get(f"action.{action.kind}", action.kind)
        print(
            "  "
            + "  ".join(filter(None, (_shown(action.time, say), action.actor, action.campaign, kind, action.subject)))
        )
    if view.lost_count != 0:
        print(say("restore.enter-again"))
    if set_aside:
        print(say("restore.set-aside", folder=set_aside))
    print(say("restore.next"))


def _shown(moment: str, say: Wording) -> str:
    return datetime.fromisoformat(moment).strftime(say("console.time-format"))
