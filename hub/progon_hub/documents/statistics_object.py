"""A campaign's statistics as a JSON object. Its keys are public: see docs/engineer/statistics.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, tzinfo

from typing_extensions import TypedDict

from progon_hub.documents.json_objects import NoteObject, note_objects
from progon_hub.messages import Note, Wording
from progon_hub.reliability.assessment import Assessment, Forecast
from progon_hub.reliability.inference.bounds import Bounds
from progon_hub.reliability.inference.constancy import FEWEST_FAILURES, SIGNIFICANCE, Drift
from progon_hub.reliability.inference.weibull import why_no_fit
from progon_hub.reliability.records import to_datetime


class BoundsObject(TypedDict):
    lower_hours: float | None
    upper_hours: float | None


class EndObject(TypedDict):
    hours_left: float
    date: str | None


class ForecastObject(TypedDict):
    accept_probability: float
    accept_probability_at_alpha: float | None
    accept_probability_at_beta: float | None
    hours_a_day: float | None
    early: EndObject
    likely: EndObject
    late: EndObject


class ConstantRateObject(TypedDict):
    warning: Drift | None
    laplace: float | None
    laplace_p_value: float | None
    weibull_shape: float | None
    weibull_p_value: float | None


class StatisticsObject(TypedDict):
    confidence: float
    bounds: BoundsObject | None
    anytime_bounds: BoundsObject | None
    forecast: ForecastObject | None
    constant_rate: ConstantRateObject
    notes: list[NoteObject]


@dataclass(frozen=True)
class Statistics:
    """An assessment on the calendar."""

    found: Assessment
    # None for a journal with no clock times.
    zone: tzinfo | None
    # Files have none: their dates count from the end of their data.
    now_us: int | None = None
    # The run was stopped for good, decided or not.
    is_finished: bool = False

    def dates(self, forecast: Forecast) -> list[date | None]:
        pace = forecast.pace
        if self.is_finished or self.zone is None or pace is None:
            return [None] * len(forecast.hours_left)
        if pace.is_stale(now_us := self.now_us or pace.until_us):
            return [None] * len(forecast.hours_left)
        instants = (pace.instant_after(hours, now_us) for hours in forecast.hours_left)
        return [None if at is None else to_datetime(at, self.zone).date() for at in instants]

    @property
    def warning(self) -> Note | None:
        return _note(f"rate-{self.found.warning}") if self.found.warning else None

    def bounds_notes(self) -> Iterator[Note]:
        verdict = self.found.verdict
        if self.found.bounds is None:
            yield _note("by-unit")
        elif not verdict.total_hours or not verdict.counted_failures:
            yield _note("no-failures" if verdict.total_hours else "no-time")
        if self.found.anytime and verdict.total_hours:
            yield _note("two-kinds")
        if any(note.key == "waiting.classification" for note in verdict.waiting_for):
            yield _note("unclassified")

    def forecast_notes(self) -> Iterator[Note]:
        if (forecast := self.found.forecast) is None:
            return
        if self.found.warning:
            yield _note("forecast-doubtful")
        yield _note("prior")
        pace = forecast.pace
        if forecast.at_alpha is None:
            yield _note("no-levels")
        if self.is_finished:
            yield _note("finished")
        elif self.zone is None or pace is None or pace.is_stale(self.now_us or pace.until_us):
            yield _note("no-pace" if self.zone else "no-clock")
        elif None in self.dates(forecast):
            yield _note("far-off")
        else:
            yield _note("pace" if pace.days >= 1 else "first-day")

    def rate_notes(self) -> Iterator[Note]:
        constancy = self.found.constancy
        if not self.found.assumes_constant_rate:
            yield _note("no-assumption")
        failed = sum(life.units for life in constancy.lives if life.failed)
        if failed < FEWEST_FAILURES or (constancy.whole and constancy.laplace is None):
            yield _note("few-to-check", count=FEWEST_FAILURES)
        if failed >= FEWEST_FAILURES and (reason := why_no_fit(constancy.lives)):
            yield _note("dead-on-arrival" if reason == "failure-at-zero" else f"fit-{reason}")
        if constancy.is_tested and self.found.assumes_constant_rate and not self.found.warning:
            yield _note("rate-fits", percent=100 * SIGNIFICANCE)


def statistics_object(statistics: Statistics, say: Wording) -> StatisticsObject:
    found, constancy = statistics.found, statistics.found.constancy
    notes = [statistics.warning, *statistics.bounds_notes(), *statistics.forecast_notes(), *statistics.rate_notes()]
    return {
        "confidence": found.confidence,
        "bounds": _bounds(found.bounds),
        "anytime_bounds": _bounds(found.anytime),
        "forecast": _forecast(statistics, found.forecast) if found.forecast else None,
        "constant_rate": {
            "warning": found.warning,
            "laplace": constancy.laplace,
            "laplace_p_value": constancy.laplace_p,
            "weibull_shape": constancy.shape,
            "weibull_p_value": constancy.shape_p,
        },
        "notes": note_objects(filter(None, notes), say),
    }


def _bounds(bounds: Bounds | None) -> BoundsObject | None:
    return None if bounds is None else {"lower_hours": bounds.lower, "upper_hours": bounds.upper}


def _forecast(statistics: Statistics, forecast: Forecast) -> ForecastObject:
    early, likely, late = (
        EndObject(hours_left=hours, date=day.isoformat() if day else None)
        for hours, day in zip(forecast.hours_left, statistics.dates(forecast), strict=True)
    )
    return {
        "accept_probability": forecast.acceptance,
        "accept_probability_at_alpha": forecast.at_alpha,
        "accept_probability_at_beta": forecast.at_beta,
        "hours_a_day": forecast.pace.hours_a_day if forecast.pace and statistics.zone else None,
        "early": early,
        "likely": likely,
        "late": late,
    }


def _note(key: str, **values: object) -> Note:
    return Note(f"stats-note.{key}", values)
