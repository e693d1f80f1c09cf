"""A made-up rule: the sample must run its whole time with no failure. A failure restarts that time; a third rejects."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar

from progon_hub.messages import Language, Note
from progon_hub.reliability.counting import countings_of
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.rules.decision import Decision, Finding
from progon_hub.reliability.rules.interface import DecisionRule, Sizing

LIMIT = 3


@dataclass(frozen=True)
class QuietSpell(DecisionRule):
    duration: Decimal
    units: int = 2

    name = "quiet-spell"
    texts: ClassVar = {
        Language.EN: {
            "plan-name.quiet-spell": "Quiet spell",
            "plan-about.quiet-spell": "A failure restarts the time. A third one rejects.",
            "unit-plan-clause.quiet-spell": "the works' own method",
            "unit-requirement.quiet-spell": "{duration} on end with no failure",
            "quiet-spell.why": "restarts: {count}",
        },
        Language.RU: {
            "plan-name.quiet-spell": "Прогон без отказов",
            "plan-about.quiet-spell": "После отказа время отсчитывают заново. Третий отказ бракует.",
            "unit-plan-clause.quiet-spell": "заводская методика",
            "unit-requirement.quiet-spell": "{duration} подряд без отказов",
            "quiet-spell.why": "повторных отсчётов: {count}",
        },
    }

    def size(self):
        return Sizing(self.units, Fraction(self.duration), LIMIT)

    def judge(self, observed):
        exposure, countings = Exposure(observed.runs, observed.acceleration), countings_of(observed.failures)
        goal = spell = self.units * Fraction(self.duration)
        count, decided_us = 0, exposure.first_reaches(goal)
        for time_us in (counting.failure.time_us for counting in countings if counting.counted):
            if count < LIMIT and (decided_us is None or time_us <= decided_us):
                count, goal = count + 1, exposure.hours_at(time_us) + spell
                decided_us = Fraction(time_us) if count == LIMIT else exposure.first_reaches(goal)
        is_open = decided_us is None
        total = exposure.total_hours if is_open else exposure.hours_at(decided_us)
        return Decision(
            outcome="continue" if is_open else "reject" if count == LIMIT else "accept",
            decided_us=decided_us,
            total_hours=total,
            counted_failures=count,
            findings=[
                Finding(r, exposure.hours_at(r.failure.time_us), False, not is_open and r.failure.time_us > decided_us)
                for r in countings
            ],
            hours_to_accept=goal - total if is_open else None,
            waiting_for=[Note("waiting.hours", {"hours": goal - total})] * is_open,
        )

    def why(self, decision):
        return Note("quiet-spell.why", {"count": decision.counted_failures})
