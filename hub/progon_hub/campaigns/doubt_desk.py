"""An engineer's ruling on a doubt."""

from progon_hub.campaigns.desk import Desk, dated
from progon_hub.campaigns.entries import Choice
from progon_hub.campaigns.evidence.doubts import Doubt
from progon_hub.campaigns.evidence.rulings import ruling_on, takes_a_time
from progon_hub.campaigns.sample import Sample
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, quoted

# People give times to the minute.
_MINUTE_US = 60_000_000


def require_doubt(sample: Sample, name: str) -> Doubt:
    """One that later evidence has settled is gone."""
    if (doubt := next((doubt for doubt in sample.history.doubts if doubt.id == name), None)) is None:
        raise NotFoundError.at("doubt", refusal("no-such-doubt", name=quoted(name)))
    return doubt


def rule(
    desk: Desk, campaign_id: str, name: str, choice: Choice, time_ms: int | None = None, version: int | None = None
) -> None:
    """It replaces an earlier ruling. Units that a fault of the stand had switched off are released."""
    with desk.changing(campaign_id) as draft:
        campaign, sample = draft.campaign, draft.sample()
        doubt = require_doubt(sample, name)
        if choice not in doubt.choices:
            raise InputError.at("ruling", refusal("not-a-ruling", choices=", ".join(doubt.choices)))
        if time_ms is not None:
            if not takes_a_time(doubt, choice):
                raise InputError.at("time", refusal("ruling-has-no-time"))
            if not doubt.start_us - _MINUTE_US < time_ms * 1000 < doubt.end_us + _MINUTE_US:
                raise InputError.at("time", refusal("outside-the-doubt"))
            time_ms = min(max(time_ms, doubt.start_us // 1000), doubt.end_us // 1000)
        ruling, earlier = ruling_on(doubt, choice, time_ms), campaign.doubt_rulings.get(name)
        if ruling == earlier and doubt.is_ruled:
            return
        draft.require_version(name, "rule-on-doubt", version)
        if earlier and choice != "failed":
            for failure in (name for name in earlier.failures if name in campaign.classifications):
                raise ConflictError.at("ruling", refusal("ruled-failure-classified", failure=failure))
        about = {"doubt": name, "about": doubt.kind, "units": list(doubt.units), "stand": doubt.stand}
        span = {"start_ms": doubt.start_us // 1000, "end_ms": doubt.end_us // 1000}
        draft.record("rule-on-doubt", {**about, **span, **dated(time_ms), "ruling": ruling.as_stored()})
        held = {fault.id for fault in sample.records.faults if fault.holds_unit} - campaign.released.keys()
        for failure in (name for name in ruling.failures if name in held and choice == "no-failure"):
            draft.record("release", {"failure": failure})
