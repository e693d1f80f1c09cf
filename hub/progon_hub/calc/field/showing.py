"""What the reports of field data share."""

from collections.abc import Sequence

from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Cell, Column, Figure
from progon_hub.messages.plot import Axis, Plot, Series, Tone

MOST_PLOTTED = 12
# A label, a value, its bounds, and its colour.
Mark = tuple[str, float | None, float | None, float | None, Tone]


def source(clause: str) -> Note:
    return Note("source.27505", {"clause": clause})


def note(key: str, /, **values: object) -> Note:
    return Note(f"field-note.{key}", values)


def figure(value: float | None, places: int | None = None, times: float = 1) -> Cell:
    return None if value is None else Figure(value * times, places)


def per_million(rate: float | None) -> Cell:
    return figure(rate, times=1e6)


def p_figure(p_value: float | None, say: Wording) -> Cell:
    return f"< {say.number(0.0001)}" if p_value is not None and p_value < 0.0001 else figure(p_value, 4)


def columns(say: Wording, *keys: str, wide: Sequence[str] = ()) -> list[Column]:
    return [Column(say(f"field-column.{key}"), (4 if key == "document" else 2) if key in wide else 1) for key in keys]


def rates_plot(say: Wording, title: str, x_title: str, marks: Sequence[Mark], legend: dict[Tone, str]) -> Plot:
    """Rates with their bounds. Where there is no rate, the one bound that exists is drawn, open on its other side."""
    scaled = [([None if rate is None else rate * 1e6 for rate in mark[1:4]], mark[4]) for mark in marks]
    series = []
    for tone, label in legend.items():
        chosen = [
            (float(place), shown, low, high)
            for place, ((value, low, high), own) in enumerate(scaled, 1)
            if own == tone and (shown := next((v for v in (value, low, high) if v is not None), None)) is not None
        ]
        if chosen:
            series.append(Series(label, [mark[:2] for mark in chosen], "points", tone, [mark[2:] for mark in chosen]))
    ticks = [(float(place), mark[0]) for place, mark in enumerate(marks, 1)]
    x = Axis(x_title, low=0.5, high=len(marks) + 0.5, ticks=ticks)
    return Plot(title, x, Axis(say("field-column.rate"), low=0), series)
