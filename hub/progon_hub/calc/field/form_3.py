"""Form 3: claims on components at incoming inspection."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from progon_hub.calc.field import rows
from progon_hub.calc.field.form import Form, Row, day_of, filed, roman
from progon_hub.calc.field.rows import Quarter, Text, Year
from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import Count, Record
from progon_hub.calc.registry import calculation
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Column, Table
from progon_hub.messages.plot import Plot

MAX_CLAIMS = 1000
_CLAIMS_IN_A_TABLE = 3


class Claim(Record):
    """The form's 22 columns, in its order."""

    model: Text = ""
    component: Text
    specification: Text = ""
    made: Text = ""
    supplier: Text = ""
    delivered: Count
    inspected: Count
    claimed: Count
    claimed_electrical: Text = ""
    claimed_dead: Count | None = None
    claimed_appearance: Count | None = None
    claimed_drawings: Count | None = None
    accepted: Count | None = None
    accepted_electrical: Text = ""
    accepted_dead: Count | None = None
    accepted_appearance: Count | None = None
    accepted_drawings: Count | None = None
    refused: Count | None = None
    conclusion: Text = ""
    act: Text = ""
    measures: Text = ""
    remark: Text = ""


class Form3(Form):
    number, approver, signers = 3, None, ("head-of-inspection", "chief-engineer")

    def body(self, say: Wording) -> list[Block]:
        """The 22 columns would not fit across a page, so they run down it."""
        claims = self.tables.get("1") or [dict.fromkeys(Claim.model_fields, "")] * _CLAIMS_IN_A_TABLE
        blocks: list[Block] = []
        for start in range(0, len(claims), _CLAIMS_IN_A_TABLE):
            shown = claims[start : start + _CLAIMS_IN_A_TABLE]
            head = [Column(say("form-3.number"), 0.35), Column(say("form-3.column"), 2.6)]
            head += [Column(say("form-3.claim", number=start + index + 1)) for index in range(len(shown))]
            lines: list[list[Cell]] = [
                [number, say(f"form-3.column-{number}"), *(_cell(claim, key) for claim in shown)]
                for number, key in enumerate(Claim.model_fields, 1)
            ]
            blocks.append(Table("", head, lines, sheet=f"{start + 1}-{start + len(shown)}"))
        return blocks

    def plot(self, say: Wording) -> Plot:
        inspected, claimed = Counter[object](), Counter[object]()
        for claim in self.tables["1"]:
            inspected[claim["component"]] += int(claim["inspected"] or 0)
            claimed[claim["component"]] += int(claim["claimed"] or 0)
        shares = [(name, 100 * claimed[name] / count) for name, count in inspected.items() if count]
        return self.bars(say, "component", "claimed_percent", sorted(shares, key=lambda share: -share[1]))


_EXAMPLE = "component,supplier,delivered,inspected,claimed,accepted,refused\nVT-1,Supplier A,24000,2400,31,27,4\n"


@calculation("form-3", "27505")
def form_3(
    *,
    claims: Annotated[Sequence[Claim] | None, rows.file_of(Claim, _EXAMPLE)] = None,
    year: Year | None = None,
    quarter: Quarter | None = None,
    issuer: Text = "",
) -> Form3:
    """The claims on components at incoming inspection (GOST 27.505 App. 2, form 3). Blank without the file."""
    tables = {}
    if claims is not None:
        rows.check_size("claims", claims, MAX_CLAIMS)
        rows.check_counts("claims", claims, "inspected", lambda row: row.delivered)
        rows.check_counts("claims", claims, "claimed", lambda row: row.inspected)
        rows.check_counts("claims", claims, "accepted", lambda row: row.claimed)
        rows.check_counts("claims", claims, "refused", lambda row: row.claimed - (row.accepted or 0))
        for kind in ("dead", "appearance", "drawings"):
            rows.check_counts("claims", claims, f"claimed_{kind}", lambda row: row.claimed)
            rows.check_counts(
                "claims", claims, f"accepted_{kind}", lambda row: row.claimed if row.accepted is None else row.accepted
            )
        tables["1"] = [dict(claim) for claim in claims]
    heading = {"issuer": issuer, "year": year, "quarter": roman(quarter)}
    notes = [note("form-3-layout")]
    return Form3(heading=heading, tables=tables, **filed(3, day_of(year, quarter), notes, not tables))


def _cell(claim: Row, key: str) -> Cell:
    value = claim[key]
    return int(value) if isinstance(value, float) else value
