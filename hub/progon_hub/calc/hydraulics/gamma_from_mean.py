"""A γ-percent life from the mean life."""

from typing import Annotated, get_args

from pydantic import Field

from progon_hub.calc.frame import Result, calculation
from progon_hub.calc.sampling_terms import POINTS, Amount, AmountFound, Chance, ForPlot, Share, note, source
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording
from progon_hub.reliability.rules import life_laws
from progon_hub.reliability.rules.life_laws import Law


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
                [(v, ratio) for v in places if (ratio := life_laws.life_ratio(law, self.gamma, v)) > 0],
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
    ratio, notes = life_laws.life_ratio(law, gamma, variation), []
    if law == "normal" and (ratio <= 0 or variation > 1 / 3):
        notes.append(note("normal-none" if ratio <= 0 else "normal-wide"))
    if law == "lognormal":
        notes.append(note("lognormal", life=mean_life * life_laws.rough_lognormal_ratio(gamma, variation)))
    if law == "weibull":
        notes.append(note("weibull", shape=life_laws.weibull_shape(variation)))
    return GammaFromMean(
        life=mean_life * ratio if ratio > 0 else None,
        ratio=ratio if ratio > 0 else None,
        gamma_at_mean=life_laws.gamma_at_mean(law, variation),
        gamma=gamma,
        variation=variation,
        sources=source("22976", 4),
        notes=notes,
    )
