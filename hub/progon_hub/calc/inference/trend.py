"""Whether repaired systems fail ever more, or ever less, often."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.terms import MaybeChance, Time
from progon_hub.calc.registry import calculation
from progon_hub.calc.table import table_of
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Column, Figure, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import quoted
from progon_hub.reliability.inference.trend import History, laplace, pooled, two_sided_p

_EXAMPLE = "system,time,failed\n" + "".join(
    f"{system},{time},{int(time != 1000)}\n"
    for system, times in (("A", (410, 690, 820, 905, 970, 1000)), ("B", (560, 780, 880, 940, 1000)))
    for time in times
)
_FEW_FAILURES, _MOST_SYSTEMS_SHOWN = 4, 200


class Event(Record):
    system: str = ""
    time: Time
    failed: bool = True


class SystemTrend(Record):
    system: str
    failures: int
    end: float
    ended_by: Literal["time", "failure"]
    laplace: float | None


class Trend(Result):
    direction: Literal["worsening", "improving", "none"] | None
    laplace: float | None
    p_value: MaybeChance
    pooled_laplace: float | None
    pooled_p_value: MaybeChance
    failures: int
    total_time: Annotated[float, Unit("as-input")]
    mean_interval: Annotated[float | None, Unit("as-input")]
    systems: list[SystemTrend]
    whole: History = Field(exclude=True)

    def details(self, say: Wording) -> list[Block]:
        columns = [Column(say(f"stats-column.{name}")) for name in SystemTrend.model_fields]
        rows = [
            (s.system or None, s.failures, Figure(s.end), say(f"mtbf.ended_by.{s.ended_by}"), _score(s.laplace))
            for s in self.systems[:_MOST_SYSTEMS_SHOWN]
        ]
        title = say("stats.systems", shown=len(rows), count=len(self.systems))
        return [trend_plot(self.whole, say, say("stats.pooled-axis")), Table(title, columns, rows)]


@calculation("trend", "statistics")
def trend(
    *,
    events: Annotated[
        Sequence[Event],
        table_of(
            Event,
            _EXAMPLE,
            system="unit, serial, система, изделие, объект, заводской номер",
            time="hours, age, наработка, время",
            failed="failure, event, отказ, событие",
        ),
    ],
    end: Time | None = None,
    ended_by: Literal["file", "failure"] = "file",
    significance: Annotated[float, Field(ge=1e-6, le=0.5), Unit("fraction")] = 0.05,
) -> Trend:
    """Laplace's test for one or many repaired systems. `time` is a system's own total; `failed` = 0 ends its record.

    A system with no such row ends at `end`, or without it at its last failure. ended_by="failure" ends all so.
    """
    histories = dict(_histories(events, end, ended_by == "failure"))
    whole = pooled(list(histories.values()))
    score, pooled_score, failures = laplace(list(histories.values())), laplace([whole]), len(whole.failures)
    p_value = None if score is None else two_sided_p(score)
    reasons = {
        "no-trend-test": score is None or pooled_score is None,
        "no-failures": not failures,
        "few-for-trend": score is not None and failures < _FEW_FAILURES,
        "failure-ended": any(history.failure_ended for history in histories.values()),
        "two-scores": len(histories) > 1,
    }
    is_found = p_value is not None and p_value <= significance
    return Trend(
        direction=None if score is None else "none" if not is_found else "worsening" if score > 0 else "improving",
        laplace=score,
        p_value=p_value,
        pooled_laplace=pooled_score,
        pooled_p_value=None if pooled_score is None else two_sided_p(pooled_score),
        failures=failures,
        total_time=whole.end,
        mean_interval=whole.end / failures if failures else None,
        systems=[_system(name, history) for name, history in histories.items()],
        whole=whole,
        sources=[terms.method("laplace")],
        notes=[terms.note(key) for key, applies in reasons.items() if applies],
    )


def trend_plot(whole: History, say: Wording, x_title: str) -> Plot:
    count = len(whole.failures)
    steps = [(0, 0), *((time, number) for number, time in enumerate(whole.failures, 1)), (whole.end, count)]
    series = [
        Series(say("stats.observed"), terms.thinned(steps), "steps", "main"),
        Series(say("stats.constant-rate"), [(0, 0), (whole.end, count)], "dashed", "muted"),
    ]
    return Plot(say("stats.trend-plot"), Axis(x_title, low=0), Axis(say("column.failures"), low=0), series)


def _histories(events: Sequence[Event], end: float | None, at_failure: bool) -> Iterator[tuple[str, History]]:
    failures, ends = defaultdict[str, list[float]](list), dict[str, float]()
    is_named = any(event.system for event in events)
    for index, event in enumerate(events):
        if is_named and not event.system:
            terms.refuse(f"events.{index}.system", "no-system")
        if not event.failed and ends.setdefault(event.system, event.time) != event.time:
            terms.refuse(f"events.{index}.time", "two-ends", system=quoted(event.system))
    for index, event in enumerate(events):
        if (last := ends.get(event.system, end)) is not None and event.time > last:
            terms.refuse(f"events.{index}.time", "after-end", end=last)
        failures[event.system] += [event.time] * event.failed
    for name, times in sorted(failures.items()):
        last = None if at_failure and times else ends.get(name, end)
        yield name, History(sorted(times), max(times) if last is None else last, last is None)


def _system(name: str, history: History) -> SystemTrend:
    return SystemTrend(
        system=name,
        failures=len(history.failures),
        end=history.end,
        ended_by="failure" if history.failure_ended else "time",
        laplace=laplace([history]),
    )


def _score(value: float | None) -> Figure | None:
    return None if value is None else Figure(value, 3)
