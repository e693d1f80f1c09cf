"""GOST 17446 beside its rules: an appliance's indices (§1.1), the withdrawn App. 1, and life from field data (§2.8)."""

from typing import Literal, NamedTuple

from progon_hub.reliability.field.rates import share_bounds
from progon_hub.reliability.inference.bounds import chi_square_bounds

INDICES = ("failure-free", "mtbf", "set-life", "mean-life", "repair-time")


class OldMinimum(NamedTuple):
    """A row of App. 1, which Amendment 1 withdrew."""

    mtbf: int | None
    life_years: int | None = None
    variant: str = ""
    in_cycles: bool = False


# A sign for each of the indices, in the order of the standard's rows.
NEEDED = {
    "refrigerator": "+++++",
    "freezer": "+++++",
    "washing-machine": "+++++",
    "spin-dryer": "+-+-+",
    "clothes-dryer": "+-+-+",
    "ironing-machine": "+++-+",
    "iron": "+++++",
    "floor-polisher": "+++++",
    "vacuum-cleaner": "+++++",
    "fan": "+++-+",
    "fan-heater": "+++-+",
    "humidifier": "+++-+",
    "air-conditioner": "+++-+",
    "air-cooler": "+++-+",
    "air-cleaner": "+++-+",
    "flow-water-heater": "+++-+",
    "storage-water-heater": "+++-+",
    "immersion-heater": "++---",
    "dishwasher": "+-+-+",
    "cooker": "+++-+",
    "hotplate": "+++-+",
    "oven": "+++-+",
    "microwave-oven": "+-+-+",
    "kitchen-machine": "+++++",
    "juicer": "+-+-+",
    "mixer": "+++-+",
    "coffee-grinder": "+++++",
    "coffee-maker": "+++++",
    "mincer": "+++++",
    "milk-separator": "+-+-+",
    "kettle": "+++++",
    "samovar": "+++++",
    "frying-pan": "+++-+",
    "grill": "+++-+",
    "kebab-grill": "+++-+",
    "toaster": "+++-+",
    "roaster": "+++-+",
    "saucepan": "+++-+",
    "egg-boiler": "+-+-+",
    "brazier": "+++-+",
    "ice-cream-maker": "+-+-+",
    "baby-food-warmer": "+++-+",
    "chudo-oven": "+++-+",
    "food-warmer": "+++-+",
    "waffle-iron": "+++-+",
    "deep-fryer": "+++-+",
    "food-dryer": "+-+-+",
    "shaver": "+++++",
    "hair-dryer": "+++++",
    "massager": "+++-+",
    "curling-tongs": "++---",
    "manicure-set": "+----",
    "hair-rollers": "++---",
    "hair-clipper": "+++++",
    "hand-dryer": "+++-+",
    "soldering-iron": "++---",
    "sharpener": "+++++",
    "knife": "+-+-+",
    "fire": "+++-+",
    "radiator": "+++-+",
    "convector": "+++-+",
    "infrared-heater": "+++-+",
    "well-pump": "+++-+",
    "spinning-wheel": "+++-+",
    "lighter": "++---",
    "print-glazer": "++---",
    "heating-pad": "++---",
    "voltage-stabilizer": "++-++",
    "charger": "++-++",
    "welder": "++-++",
    "doorbell": "++---",
}
OLD_MINIMA = {
    "refrigerator": [OldMinimum(40000, 15)],
    "freezer": [OldMinimum(40000, 15)],
    "washing-machine": [OldMinimum(700, 12, "sm"), OldMinimum(650, 12, "smp"), OldMinimum(400, 15, "sma")],
    "spin-dryer": [OldMinimum(400)],
    "clothes-dryer": [OldMinimum(800)],
    "ironing-machine": [OldMinimum(800)],
    "iron": [OldMinimum(1000, 12, "ut"), OldMinimum(800, 12, "utp")],
    "floor-polisher": [OldMinimum(300, 5)],
    "vacuum-cleaner": [OldMinimum(250, 6, "hand-held"), OldMinimum(650, 6, "rest")],
    "fan": [OldMinimum(500, variant="car"), OldMinimum(6000, variant="ceiling"), OldMinimum(4500, variant="rest")],
    "fan-heater": [OldMinimum(4000)],
    "humidifier": [OldMinimum(3000)],
    "air-conditioner": [OldMinimum(1200)],
    "air-cleaner": [OldMinimum(1000)],
    "flow-water-heater": [OldMinimum(2000, variant="quick")],
    "storage-water-heater": [OldMinimum(2000)],
    "immersion-heater": [OldMinimum(400)],
    "dishwasher": [OldMinimum(200)],
    "cooker": [OldMinimum(5000, variant="tubular"), OldMinimum(4000, variant="cast")],
    "hotplate": [OldMinimum(5000, variant="tubular"), OldMinimum(4000, variant="cast")],
    "oven": [
        OldMinimum(2000, variant="grill"),
        OldMinimum(3000, variant="stamped"),
        OldMinimum(1100, variant="heaters"),
    ],
    "kitchen-machine": [OldMinimum(200, 5)],
    "juicer": [OldMinimum(150)],
    "mixer": [OldMinimum(1000)],
    "coffee-grinder": [OldMinimum(25, 5, "30-g"), OldMinimum(20, 5, "50-g"), OldMinimum(16, 5, "burr")],
    "coffee-maker": [OldMinimum(4400, 6, in_cycles=True)],
    "mincer": [OldMinimum(60, 6, "screw"), OldMinimum(25, 6, "cutter")],
    "kettle": [OldMinimum(1200, 9, "ech"), OldMinimum(1000, 9, "rest")],
    "samovar": [OldMinimum(1200, 9, "ech"), OldMinimum(1000, 9, "rest")],
    "frying-pan": [OldMinimum(1000)],
    "grill": [OldMinimum(1100)],
    "kebab-grill": [OldMinimum(1100)],
    "toaster": [OldMinimum(500)],
    "roaster": [OldMinimum(500)],
    "saucepan": [OldMinimum(1000)],
    "ice-cream-maker": [OldMinimum(500)],
    "baby-food-warmer": [OldMinimum(300)],
    "chudo-oven": [OldMinimum(800)],
    "food-warmer": [OldMinimum(3000)],
    "waffle-iron": [OldMinimum(1100)],
    "deep-fryer": [OldMinimum(800)],
    "shaver": [OldMinimum(60, 5, "reciprocating"), OldMinimum(90, 5, "rotary")],
    "hair-dryer": [OldMinimum(500, 6, "commutator"), OldMinimum(900, 6, "induction")],
    "massager": [OldMinimum(500)],
    "curling-tongs": [OldMinimum(600)],
    "manicure-set": [OldMinimum(100)],
    "hair-rollers": [OldMinimum(700)],
    "hair-clipper": [OldMinimum(100, 6)],
    "hand-dryer": [OldMinimum(4000)],
    "soldering-iron": [OldMinimum(1650, variant="continuous"), OldMinimum(3300, variant="pulse", in_cycles=True)],
    "sharpener": [OldMinimum(100, 6)],
    "knife": [OldMinimum(150)],
    "fire": [OldMinimum(4000)],
    "radiator": [OldMinimum(5000)],
    "convector": [OldMinimum(4500)],
    "infrared-heater": [OldMinimum(4500)],
    "well-pump": [
        OldMinimum(700, variant="vibrating"),
        OldMinimum(1000, variant="induction"),
        OldMinimum(800, variant="commutator"),
    ],
    "spinning-wheel": [OldMinimum(300)],
    "print-glazer": [OldMinimum(1000)],
    "heating-pad": [OldMinimum(2200)],
    "voltage-stabilizer": [OldMinimum(None, 12)],
    "charger": [OldMinimum(None, 12)],
    "welder": [OldMinimum(1500, 5)],
    "doorbell": [OldMinimum(50000, in_cycles=True)],
}


def needed_indices(appliance: str, repairable: bool) -> list[str]:
    """One that the table lacks has at least those of Amendment 1's note 2."""
    signs = NEEDED.get(appliance) or ("+-+-+" if repairable else "+----")
    return [index for index, sign in zip(INDICES, signs, strict=True) if sign == "+"]


def survival_bounds(units: int, ended: int, confidence: float) -> tuple[float, float]:
    """§2.8. Here and in `mean_bounds`, each bound is one-sided, at the confidence given."""
    return share_bounds(units, units - ended, 1 - confidence)


def mean_bounds(total: float, ended: int, confidence: float) -> tuple[float, float | None]:
    lower, upper = chi_square_bounds(total, ended, 1 - confidence)
    return lower or 0.0, upper


def judged(lower: float, upper: float | None, required: float) -> Literal["accept", "reject", "continue"]:
    return "accept" if lower >= required else "reject" if upper is not None and upper < required else "continue"
