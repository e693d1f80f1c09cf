"""Every kind of event in the wire contract is handled, and one that is not blocks nothing."""

import pytest

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.derivation import Derivation

KINDS = [field.name for field in wire.Event.DESCRIPTOR.oneofs_by_name["kind"].fields]


def event(kind, mono_ms=1, **fields):
    return wire.Event(boot=1, mono_ms=mono_ms, **{kind: fields}).SerializeToString()


def new_derivation():
    return Derivation(1, "stand", "0" * 16, "")


def test_the_handlers_are_the_kinds_of_the_contract():
    assert sorted(["heartbeat", *new_derivation()._handlers]) == sorted(KINDS)


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"heartbeat", "notice"}))
def test_a_kind_with_no_handler_is_flagged_and_the_next_event_is_used(kind):
    derivation = new_derivation()
    del derivation._handlers[kind]
    derivation.add(0, [event(kind), event("notice", 2, code="code", detail="detail")])
    assert derivation.alarms == [
        (0, "unreadable-event", "Event 0 is kept but not used: its kind is unknown to this hub."),
        (1, "notice", "code: detail"),
    ]
