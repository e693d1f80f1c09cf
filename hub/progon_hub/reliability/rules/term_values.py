"""The terms as files, options and the API give them, and as they are written back."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from functools import partial
from typing import Any

from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.rules.own_plan import MAX_ROWS
from progon_hub.reliability.rules.terms import Carried, TermError, Terms
from progon_hub.reliability.rules.unit_plan import MAX_UNITS
from progon_hub.reliability.setting_values import LARGEST, SMALLEST, choice, number_within, text
from progon_hub.reliability.tabulated import PlanTable, PlanTableRow

LISTS: dict[str, type[Carried] | type[PlanTableRow]] = {"carried": Carried, "plan_table": PlanTableRow}
SHARES = ("reliability", "gamma", "alpha", "beta", "least_share", "confidence")
AMOUNTS = ("duration", "shortened_to", "yearly_use", "accept_mean", "reject_mean", "specified_mean")

_positive = partial(number_within, low=SMALLEST, high=LARGEST)
_amount = partial(number_within, low=Decimal(0), high=LARGEST)


def _share(value: object) -> Decimal:
    return number_within(value, SMALLEST, Decimal("0.9999"))


def _whole(value: object, low: int = 1) -> int:
    number = number_within(value, Decimal(low), Decimal(MAX_UNITS))
    if number != int(number):
        raise BadValueError("term-not-whole", value=quoted(value))
    return int(number)


def _entry(value: object) -> Decimal | None:
    number = None if value is None else _amount(value)
    if number and number < Decimal("1e-9"):
        raise BadValueError("out-of-range", value=quoted(value), low="1e-9", high=LARGEST)
    return number


def _items(
    value: object, kind: type[Carried] | type[PlanTableRow], needed: set[str], limit: int
) -> Sequence[Mapping[str, Any]]:
    if not isinstance(value, list | tuple) or not 0 < len(value) <= limit:
        raise BadValueError("term-list", keys=", ".join(kind._fields), limit=limit)
    for index, item in enumerate(value, 1):
        given = {key for key in item if item[key] is not None} if isinstance(item, Mapping) else set()
        if not needed <= given <= set(kind._fields):
            keys = {"keys": ", ".join(kind._fields), "needed": ", ".join(sorted(needed))}
            raise BadValueError("term-item", index=index, **keys)
    return value


def _carried(value: object) -> tuple[Carried, ...]:
    items = [
        Carried(text(item["unit"]), _entry(item["amount"]) or Decimal(0), text(failure) if failure else "")
        for item in _items(value, Carried, {"unit", "amount"}, MAX_UNITS)
        for failure in [item.get("failure")]
    ]
    if twice := [unit for unit, count in Counter(item.unit for item in items).items() if count > 1]:
        raise BadValueError("carried-twice", unit=quoted(twice[0]))
    return tuple(sorted(items))


def _plan_table(value: object) -> tuple[PlanTableRow, ...]:
    rows = (
        PlanTableRow(_whole(item["failures"], 0), _entry(item.get("reject")), _entry(item.get("accept")))
        for item in _items(value, PlanTableRow, {"failures"}, MAX_ROWS)
    )
    return PlanTable.of(rows).rows


PARSERS: dict[str, Callable[[object], object]] = {
    "exposure": choice("choice", ("hours", "cycles")),
    **dict.fromkeys((*AMOUNTS, "life_years", "least_cycle_minutes"), _positive),
    **dict.fromkeys(SHARES, _share),
    "units": _whole,
    "plan_table": _plan_table,
    "carried_from": text,
    "carried": _carried,
}


def checked_terms(values: Mapping[str, Any]) -> Terms:
    terms = Terms(**values)
    if (terms.exposure == "cycles") != (terms.least_cycle_minutes is not None):
        raise TermError("least_cycle_minutes", "cycle-minutes")
    if terms.carried and not terms.carried_from:
        raise TermError("carried_from", "missing")
    if terms.carried_from and not terms.carried:
        raise TermError("carried", "missing")
    for key in ("duration", "shortened_to") if terms.exposure == "cycles" else ():
        if (cycles := getattr(terms, key)) and cycles != int(cycles):
            raise TermError(key, "term-not-whole", value=quoted(cycles))
    return terms


def written_terms(terms: Terms) -> dict[str, Any]:
    """Only what is stated."""
    given = {field.name: getattr(terms, field.name) for field in fields(terms)}
    return {
        key: [{k: v for k, v in item._asdict().items() if v not in (None, "")} for item in value]
        if key in LISTS
        else value
        for key, value in given.items()
        if value
    }
