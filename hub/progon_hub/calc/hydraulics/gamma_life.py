"""The sample that checks a γ-percent life, and the consumer's risk for it."""

from itertools import product
from typing import Annotated, Literal

from progon_hub.calc.frame import Result, Unit, calculation
from progon_hub.calc.sampling_terms import Chance, ForPlot, Share, Units, note, refuse, source, survival_curve
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording
from progon_hub.reliability.rules import gamma_life as rule
from progon_hub.reliability.rules.precise import as_typed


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
