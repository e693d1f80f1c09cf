"""When a document is due and who gets it, in words."""

from progon_hub.messages import Wording
from progon_hub.reliability.field.schedule import RETENTION_YEARS, Flow


def recipients_of(flow: Flow, say: Wording) -> str:
    return "; ".join(say(f"field-party.{party}") for party in flow.recipients)


def title_of(flow: Flow, say: Wording) -> str:
    title = say(f"field-document.{flow.item}")
    return say("field-form.with-number", title=title, form=flow.form) if flow.form else title


def term_of(flow: Flow, say: Wording) -> str:
    return say(
        f"field-term.{flow.every_months}" + f"-{flow.months_allowed}" * (flow.is_dated and flow.every_months > 0)
    )


def filing_of(flow: Flow, say: Wording) -> str:
    sender, recipients = say(f"field-party.{flow.sender}"), recipients_of(flow, say)
    return say(
        "field-form.filing", sender=sender, recipients=recipients, term=term_of(flow, say), years=RETENTION_YEARS
    )
