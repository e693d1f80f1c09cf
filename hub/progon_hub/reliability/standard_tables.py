"""The tables of GOST 21317-87. Times are multiples of Tα; lists start at no counted failure."""

from typing import NamedTuple


class PlanRow(NamedTuple):
    """A plan as the standard prints it. A dash is no line."""

    nominal_risk: str
    ratio: str
    k: str
    reject: str
    accept: str


def _fixed(nominal_risk: str, ratio: str, k: str, limit: int) -> PlanRow:
    return PlanRow(nominal_risk, ratio, k, "- " * limit, f"{k} " * limit)


# Table 3 and App. 5
SEQUENTIAL_PLANS = {
    "1.1": PlanRow(
        "0.1",
        "2",
        "5.1",
        "- - - .35 1.04 1.74 2.43 3.12 3.82 4.51 5.20 5.90 6.59 7.28 7.97 8.67",
        "2.20 2.89 3.59 4.28 4.97 5.67 6.36 7.05 7.75 8.44 9.13 9.83 10.30 10.30 10.30 10.30",
    ),
    "1.2": PlanRow("0.1", "3", "2.0", "- - .19 .74 1.29 1.84 2.39", "1.25 1.80 2.35 2.90 3.45 3.45 3.45"),
    "1.3": PlanRow("0.1", "5", "0.6", "- .04 .44 .85", ".55 .95 1.25 1.25"),
    "1.4": PlanRow(
        "0.2",
        "1.5",
        "7.6",
        "- - - .16 .97 1.78 2.60 3.41 4.22 5.03 5.84 6.65 7.46 8.27 9.08 9.89 10.70 11.52 12.33",
        "2.79 3.60 4.41 5.22 6.03 6.84 7.66 8.47 9.28 10.09 10.90 11.71 12.52 13.33 14.14 14.60 14.60 14.60 14.60",
    ),
    "1.5": PlanRow("0.2", "2", "2.4", "- - .35 1.04 1.73 2.43 3.12 3.81", "1.40 2.09 2.79 3.48 4.17 4.87 4.87 4.87"),
    "1.6": PlanRow("0.2", "3", "1.1", "- - .12", ".89 1.44 1.50"),
}

# Table 3a
FIXED_PLANS = {
    "2.1": _fixed("0.1", "2", "9.4", 14),
    "2.2": _fixed("0.1", "3", "3.1", 6),
    "2.3": _fixed("0.1", "5", "1.1", 3),
    "2.4": _fixed("0.2", "2", "3.9", 6),
    "2.5": _fixed("0.2", "3", "1.46", 3),
}

PLANS_WITH_ERRATA = ("1.3", "2.3")

# App. 14: for each run length, the values of T0 that it lists. Every limit there is round(50·t/T0) + 1.
FIFTY_UNIT_ENTRIES = {
    750: (3400, 3750, 4150, 4690, 5350, 6250, 7500, 9350, 12500, 18750, 37500),
    1500: (5350, 5750, 6250, 6800, 7500),
    2250: (8000, 8650, 9350, 10200, 11250, 12500, 14000, 18750, 37500),
}

# §2.5
PRESCRIBED_RUN_HOURS = (500, 750, 1500, 2250)
