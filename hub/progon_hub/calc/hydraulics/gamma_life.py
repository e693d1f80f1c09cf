"""A γ-percent life: the sample that checks it, the consumer's risk, and its value from the mean life."""

from itertools import product
from typing import Annotated, Literal, get_args

from pydantic import Field

from progon_hub.calc.complaints import refuse
from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import (
    POINTS,
    Amount,
    AmountFound,
    Chance,
    ForPlot,
    Share,
    Units,
    note,
    source,
    survival_curve,
)
from progon_hub.messages import Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability import gost22976
from progon_hub.reliability.gost22976 import Law
from progon_hub.reliability.precise import as_typed
from progon_hub.reliability.rules import gamma_life as rule


class GammaLifePlan(Result):
    units: Units
    unrounded_units: Annotated[float, Unit("count")]
    true_beta: Chance
    strict_units: Units
    gamma: ForPlot

    def details(self, say: Wording) -> list[Block]:
        return [survival_curve(self.units, 1, self.gamma, say)]


class GammaRisk(Result):
    beta: Chance
    units: Units
    true_beta: Chance
    # For every choice of the three factors: the risk and the sample.
    choices: list[tuple[float, int]]

    def details(self, say: Wording) -> list[Block]:
        series = [
            Series(say("gamma-risk.all"), self.choices, "points", "muted"),
            Series(say("gamma-risk.chosen"), [(self.beta, self.units)], "points", "bad"),
        ]
        return [
            Plot(say("gamma-risk.plot"), Axis(say("gamma-risk.beta")), Axis(say("gamma-risk.units"), low=0), series)
        ]


@calculation("gamma-life", "22976", gamma=0.9, beta=0.55)
def gamma_life(*, gamma: Share, beta: Share) -> GammaLifePlan:
    """How many samples must all reach a γ-percent life, and the true risk (GOST 22976 App. 4, formula 14)."""
    exact = as_typed(gamma), as_typed(beta)
    units = rule.units_for(*exact)
    return GammaLifePlan(
        units=units,
        unrounded_units=float(rule.unrounded_units(*exact)),
        true_beta=rule.true_beta(exact[0], units),
        strict_units=rule.strict_units(*exact),
        gamma=gamma,
        sources=source("22976", "§5.4", 3, 4),
        notes=rule.notes_on(*exact, units),
    )


@calculation("gamma-risk", "22976", gamma=0.9, duty="critical", consequences="minor", production="mass")
def gamma_risk(
    *,
    gamma: Share,
    duty: Literal["critical", "ordinary"],
    consequences: Literal["serious", "minor"],
    production: Literal["mass", "small"],
    most_beta: Share | None = None,
) -> GammaRisk:
    """The consumer's risk from three factors, where the customer names none, and its sample (GOST 22976 App. 3).

    The standard gives the greatest risk for γ = 0.8, 0.85 and 0.9; for another γ, give `most_beta`.
    """
    exact = as_typed(gamma)
    most = as_typed(most_beta) if most_beta else rule.MOST_BETA.get(exact)
    if most is None:
        refuse("most_beta", "no-most-beta")
    if most < rule.LEAST_BETA:
        refuse("most_beta", "calc-ge", value=most, limit=rule.LEAST_BETA)
    beta = rule.beta_from_factors(most, duty == "critical", consequences == "serious", production == "mass")
    units = rule.units_for(exact, beta)
    every = sorted({rule.beta_from_factors(most, *grave) for grave in product((True, False), repeat=3)})
    return GammaRisk(
        beta=float(beta),
        units=units,
        true_beta=rule.true_beta(exact, units),
        choices=[(float(risk), rule.units_for(exact, risk)) for risk in every],
        sources=source("22976", 3),
        notes=[note("risk-rebuilt"), *rule.notes_on(exact, beta, units)],
    )


class GammaFromMean(Result):
    life: AmountFound
    ratio: float | None
    gamma_at_mean: Chance
    gamma: ForPlot
    variation: ForPlot

    def details(self, say: Wording) -> list[Block]:
        places = [max(1, 1.2 * self.variation) * step / POINTS for step in range(1, POINTS + 1)]
        series = [
            Series(
                say(f"gamma-from-mean.law.{law}"),
                [(v, ratio) for v in places if (ratio := gost22976.life_ratio(law, self.gamma, v)) > 0],
                "dashed",
            )
            for law in get_args(Law)
        ]
        if self.ratio is not None:
            series.append(Series(say("gamma-risk.chosen"), [(self.variation, self.ratio)], "points", "bad"))
        axes = Axis(say("gamma-from-mean.variation"), low=0), Axis(say("gamma-from-mean.ratio"), low=0)
        return [Plot(say("calc-title.gamma-from-mean"), *axes, series)]


@calculation("gamma-from-mean", "22976", mean_life=5000, variation=0.3, gamma=0.9, law="weibull")
def gamma_from_mean(
    *, mean_life: Amount, variation: Annotated[float, Field(ge=0.001, le=10)], law: Law, gamma: Share = 0.9
) -> GammaFromMean:
    """The life that a share `gamma` of units reach, from the mean and its variation (GOST 22976 App. 4, 4 to 9)."""
    ratio, notes = gost22976.life_ratio(law, gamma, variation), []
    if law == "normal" and (ratio <= 0 or variation > 1 / 3):
        notes.append(note("normal-none" if ratio <= 0 else "normal-wide"))
    if law == "lognormal":
        notes.append(note("lognormal", life=mean_life * gost22976.rough_lognormal_ratio(gamma, variation)))
    if law == "weibull":
        notes.append(note("weibull", shape=gost22976.weibull_shape(variation)))
    return GammaFromMean(
        life=mean_life * ratio if ratio > 0 else None,
        ratio=ratio if ratio > 0 else None,
        gamma_at_mean=gost22976.gamma_at_mean(law, variation),
        gamma=gamma,
        variation=variation,
        sources=source("22976", 4),
        notes=notes,
    )
