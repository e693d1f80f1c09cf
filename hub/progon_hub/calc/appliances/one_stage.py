"""The plan of a one-stage test of an MTBF or a mean life."""

from typing import Annotated

from progon_hub.calc.complaints import problem_at
from progon_hub.calc.frame import Result, Unit, calculation
from progon_hub.calc.sampling_terms import (
    Amount,
    Chance,
    Decision,
    Failures,
    ForPlot,
    Share,
    Units,
    note,
    operating_curve,
    refuse,
    source,
)
from progon_hub.formats.rendering.content import Block
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.rules import one_stage as rule
from progon_hub.reliability.rules.precise import as_typed
from progon_hub.reliability.rules.terms import TermError


class OneStagePlan(Result):
    units: Units
    failure_limit: Units
    true_alpha: Chance
    true_beta: Chance
    ratio: float
    total_factor: Annotated[float, Unit("t-alpha")]
    accept_mean: ForPlot
    reject_mean: ForPlot
    run: ForPlot
    verdict: Decision | None

    def details(self, say: Wording) -> list[Block]:
        def chance(mean: float) -> float:
            return rule.accept_probability(self.units, self.failure_limit, self.run, mean)

        levels = [self.reject_mean, self.accept_mean]
        return [operating_curve(say("sampling-plot.mean"), levels[0] / 4, 2 * levels[1], chance, levels, say)]


@calculation("one-stage", "17446", accept_mtbf=800, reject_mtbf=300, hours=160)
def one_stage(
    *,
    accept_mtbf: Amount,
    reject_mtbf: Amount,
    hours: Amount,
    alpha: Share = 0.2,
    beta: Share = 0.2,
    specified_mtbf: Amount | None = None,
    failures: Failures | None = None,
) -> OneStagePlan:
    """The sample and the rejecting number for an MTBF, with no replacement, and their exact risks (GOST 17446 §2.6).

    For a mean life, give the levels as years × yearly use, and count limit states as `failures`.
    """
    accept, reject, run, *risks = map(as_typed, (accept_mtbf, reject_mtbf, hours, alpha, beta))
    try:
        sizing = rule.size(accept, reject, run, *risks)
    except TermError as error:
        raise InputError([problem_at(error.setting.replace("mean", "mtbf"), error)]) from None
    units, limit = sizing.units, sizing.failure_limit
    if failures is not None and failures > units:
        refuse("failures", "more-than-units", count=failures, units=units)
    true_alpha, true_beta = rule.true_risks(units, limit, run, accept, reject)
    notes = [note("cannot-reject", units=units, limit=limit)] * (units < limit)
    notes += rule.notes_on(accept, reject, as_typed(specified_mtbf or 0.0), *risks)
    return OneStagePlan(
        units=units,
        failure_limit=limit,
        true_alpha=true_alpha,
        true_beta=true_beta,
        ratio=sizing.ratio,
        total_factor=sizing.total_factor,
        accept_mean=accept_mtbf,
        reject_mean=reject_mtbf,
        run=hours,
        verdict=None if failures is None else "accept" if failures < limit else "reject",
        sources=source("17446", "§2.6", 4),
        notes=notes + [note("no-outcome")] * (failures is None),
    )
