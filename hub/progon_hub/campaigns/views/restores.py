"""A restore from a backup stays open until a person has gone through what it lost."""

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.audit import NO_CAMPAIGN
from progon_hub.store.schema import actions

RESTORE, CLOSE = "restore", "close-restore"
_OF_THE_HUB = actions.c.campaign == NO_CAMPAIGN
_LAST_CLOSE = select(func.coalesce(func.max(actions.c.id), 0)).where(_OF_THE_HUB, actions.c.kind == CLOSE)
IS_OPEN = _OF_THE_HUB & (actions.c.kind == RESTORE) & (actions.c.id > _LAST_CLOSE.correlate(None).scalar_subquery())


def is_any_open(connection: Connection) -> bool:
    return connection.scalar(select(actions.c.id).where(IS_OPEN).limit(1)) is not None
