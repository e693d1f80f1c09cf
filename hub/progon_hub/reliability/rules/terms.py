"""The terms from which the rules choose theirs: how each is checked when new, written, and read back when stored."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, NamedTuple

from progon_hub.problems import BadValueError, clean_text, quoted
from progon_hub.reliability.plans import MAX_FAILURE_LIMIT
from progon_hub.reliability.tabulated import PlanTable, PlanTableRow

ExposureUnit = Literal["hours", "cycles"]
SMALLEST, LARGEST = Decimal("0.001"), Decimal(10**9)
MAX_DIGITS = 30
MAX_UNITS = 10_000


class Carried(NamedTuple):
    """What a unit brings from an earlier test. With a failure, `amount` is what it had run by then."""

    unit: str
    amount: Decimal
    failure: str = ""


class TermError(BadValueError):
    """Settings that are each valid, but do not fit together. `setting` is the one to mend."""

    def __init__(self, setting: str, key: str, /, **values: object) -> None:
        super().__init__(key, **values)
        self.setting = setting


LISTS: dict[str, type[Carried] | type[PlanTableRow]] = {"carried": Carried, "plan_table": PlanTableRow}
SHARES = ("reliability", "gamma", "alpha", "beta", "least_share", "confidence")
# In the rule's `exposure`: hours or cycles.
AMOUNTS = ("duration", "shortened_to", "yearly_use", "accept_mean", "reject_mean", "specified_mean")
CARRIED = ("carried_from", "carried")
# Signed files hold the settings in this order. A term that is not here comes last.
_WRITTEN_ORDER = (
    *("name", "plan", "mtbf_hours", "run_hours", "strike_cycles", "acceleration", "timezone"),
    *("exposure", "least_cycle_minutes", "duration", "life_years", "yearly_use", "shortened_to", "reliability"),
    *("gamma", "accept_mean", "reject_mean", "specified_mean", "alpha", "beta", "units", "least_share", "confidence"),
    *("plan_table", *CARRIED),
)
_TEXTS = ("name", "plan", "strike_cycles", "timezone", "exposure", "carried_from", "unit", "failure")


def number_within(value: object, low: Decimal, high: Decimal) -> Decimal:
    try:
        number = Decimal(value) if type(value) is int else Decimal(str(value))
    except InvalidOperation:
        raise BadValueError("not-a-number", value=quoted(value)) from None
    if not number.is_finite() or not low <= number <= high:
        raise BadValueError("out-of-range", value=quoted(value), low=low, high=high)
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise BadValueError("too-many-digits", value=quoted(value), limit=MAX_DIGITS)
    return Decimal(int(number)) if number == int(number) else number


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise BadValueError("not-quoted")
    return clean_text(value)


def choice(kind: str, choices: tuple[str, ...]) -> Callable[[object], str]:
    def parse(value: object) -> str:
        given = value.strip() if isinstance(value, str) else quoted(value)[1:-1]
        if given not in choices:
            raise BadValueError(f"unknown-{kind}", value=quoted(value), choices=", ".join(choices))
        return given

    return parse


def positive_number(value: object) -> Decimal:
    return number_within(value, SMALLEST, LARGEST)


def _share(value: object) -> Decimal:
    return number_within(value, SMALLEST, Decimal("0.9999"))


def _whole(value: object, low: int = 1) -> int:
    number = number_within(value, Decimal(low), Decimal(MAX_UNITS))
    if number != int(number):
        raise BadValueError("term-not-whole", value=quoted(value))
    return int(number)


def _entry(value: object) -> Decimal | None:
    number = None if value is None else number_within(value, Decimal(0), LARGEST)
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
        for item in _items(value, PlanTableRow, {"failures"}, MAX_FAILURE_LIMIT + 1)
    )
    return PlanTable.of(rows).rows


# Those that need settings of format 2.
PARSERS: dict[str, Callable[[object], object]] = {
    "exposure": choice("choice", ("hours", "cycles")),
    **dict.fromkeys((*AMOUNTS, "life_years", "least_cycle_minutes"), positive_number),
    **dict.fromkeys(SHARES, _share),
    "units": _whole,
    "plan_table": _plan_table,
    "carried_from": text,
    "carried": _carried,
}


def in_written_order(values: Mapping[str, Any]) -> dict[str, Any]:
    """Only what is stated."""
    return {key: values[key] for key in (*_WRITTEN_ORDER, *values) if values.get(key) not in (None, ())}


def written(terms: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: [{k: v for k, v in item._asdict().items() if v not in (None, "")} for item in value]
        if key in LISTS
        else value
        for key, value in in_written_order(terms).items()
    }


def as_stored(key: str, value: Any) -> Any:
    """Gives a value that was once accepted its type back, and checks nothing."""
    if value is None or key in _TEXTS:
        return value
    if key == "plan_table":
        return tuple(PlanTableRow(*(as_stored(part, row.get(part)) for part in PlanTableRow._fields)) for row in value)
    if key == "carried":
        return tuple(Carried(**{part: as_stored(part, given) for part, given in item.items()}) for item in value)
    return int(value) if key in ("units", "failures") else Decimal(str(value))
