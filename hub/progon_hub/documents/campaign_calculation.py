"""A calculation on a hub's campaign, shown as any other calculation is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from progon_hub.calc import answers
from progon_hub.calc.answers import run
from progon_hub.calc.registry import calculations
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Document
from progon_hub.reliability.verdict import Evidence, Verdict


class CampaignCalculation:
    """One finished calculation, to be shown as JSON, as blocks or as a document."""

    def __init__(self, name: str, campaign: Evidence | Verdict, given: Mapping[str, Any], say: Wording) -> None:
        """Raises InputError. What is given may be values, or text as it was typed."""
        done = run(calculations()[name], {**given, "campaign": campaign}, ReadOptions(say))
        self.inputs = {key: value for key, value in done.inputs.items() if key != "campaign"}
        self._run = replace(done, inputs=self.inputs)
        self._say, self._title = say, campaign.settings.name

    def as_json(self) -> dict[str, Any]:
        return answers.as_json(self._run.result, self._say.language)

    def blocks(self) -> list[Block]:
        return answers.result_blocks(self._run, self._say)

    def document(self) -> Document:
        return replace(answers.document_of(self._run, self._say), subtitle=self._title, footer="Progon")
