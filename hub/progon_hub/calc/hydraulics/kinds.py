"""The kinds of test, with their samples and intervals."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import Amount, AmountFound, Day, note, source, years_later
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Column, Strong, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.rules.gamma_life import LEAST_PERIODIC_UNITS

Production = Literal["serial", "single", "prototype"]
# §5.2
HIGH_POWER_KW, USUAL_YEARS, HIGH_POWER_YEARS = 50, 3, 4
# §3.1
ACCEPTANCE_SHARE = 0.25
# Each kind's clause, its least sample where that is a number, and what it is for.
_KINDS: dict[str, tuple[str, int | None, tuple[Production, ...]]] = {
    "preliminary": ("2.5", 3, ("prototype",)),
    "acceptance": ("3.1", None, ("prototype",)),
    "presentation": ("4.3", None, ("serial", "single")),
    "delivery": ("4.1, 4.2", None, ("serial", "single")),
    "periodic": ("5.2, 5.4", LEAST_PERIODIC_UNITS, ("serial",)),
    "type": ("6.1, 6.2", None, ("serial",)),
}


class KindOfTest(Record):
    kind: str
    clause: str
    applies: bool
    withdrawn: bool
    least_units: int | None


class KindsOfTest(Result):
    interval_years: Annotated[int | None, Unit("years")]
    next_test_by: date | None
    least_run_before_acceptance: AmountFound
    kinds: list[KindOfTest]

    def details(self, say: Wording) -> list[Block]:
        def text(key: str) -> str:
            return say(f"test-kinds.{key}")

        rows = [
            (
                text(item.kind),
                Strong(say("calc.yes")) if item.applies else say("calc.no"),
                *(text(f"{item.kind}-{part}") for part in ("sample", "when")),
                item.clause,
            )
            for item in self.kinds
        ]
        widths = {"kind": 1.6, "applies": 1, "sample": 2, "when": 2.6, "clause": 0.8}
        steps = [(0, USUAL_YEARS), (HIGH_POWER_KW, HIGH_POWER_YEARS), (2 * HIGH_POWER_KW, HIGH_POWER_YEARS)]
        axes = Axis(text("power_kw")), Axis(f"{text('interval_years')}, {say('unit.years')}", low=0, high=5)
        return [
            Table(say("calc-title.test-kinds"), [Column(text(key), width) for key, width in widths.items()], rows),
            Plot(text("interval_years"), *axes, [Series("", steps, "steps", "main")]),
        ]


@calculation("test-kinds", "22976", production="serial", power_kw=75, last_test=date(2024, 3, 1))
def kinds_of_test(
    *,
    production: Production = "serial",
    power_kw: Annotated[float, Field(ge=0, le=1e7)] = 0,
    last_test: Day | None = None,
    life: Amount | None = None,
) -> KindsOfTest:
    """Which tests a product takes, on how many samples and how often (GOST 22976 §1 to §6, with Amendment 2).

    `power_kw` is what its test draws at nominal parameters. `life` is a prototype's stated life.
    """
    years = (HIGH_POWER_YEARS if power_kw > HIGH_POWER_KW else USUAL_YEARS) if production == "serial" else None
    is_prototype = production == "prototype"
    notes = [note("every-test"), note("not-for-sale"), note("base-model" if years else "no-periodic")]
    notes += [note("no-last-test")] * bool(years and not last_test)
    notes.append(note("withdrawn-kinds" if is_prototype and life else "no-acceptance-run"))
    return KindsOfTest(
        interval_years=years,
        next_test_by=years_later(last_test, years) if years and last_test else None,
        least_run_before_acceptance=ACCEPTANCE_SHARE * life if is_prototype and life else None,
        kinds=[
            KindOfTest(
                kind=kind, clause=clause, applies=production in of, withdrawn="prototype" in of, least_units=least
            )
            for kind, (clause, least, of) in _KINDS.items()
        ],
        sources=source("22976", "§1.3", "§1.4", "§5.2", "§5.4"),
        notes=notes,
    )
