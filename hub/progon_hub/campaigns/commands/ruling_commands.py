"""An engineer's ruling on a doubt."""

from progon_hub.campaigns import actions
from progon_hub.campaigns.evidence.doubts import Doubt, ruling_on, takes_a_time
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.records import Choice
from progon_hub.campaigns.service import Hub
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
    hub: Hub, campaign_id: str, name: str, choice: Choice, time_ms: int | None = None, version: int | None = None
) -> None:
    """It replaces an earlier ruling. Units that a fault of the stand had switched off are released."""
    with hub.changing(campaign_id) as change:
        campaign, sample = change.campaign, change.sample()
        doubt = require_doubt(sample, name)
        if choice not in doubt.choices:
            raise InputError.at("ruling", refusal("not-a-ruling", choices=", ".join(doubt.choices)))
        if time_ms is not None:
            if not takes_a_time(doubt, choice):
                raise InputError.at("time", refusal("ruling-has-no-time"))
            if doubt.start_us - _MINUTE_US < time_ms * 1000 < doubt.end_us + _MINUTE_US:
                time_ms = min(max(time_ms, doubt.start_us // 1000), doubt.end_us // 1000)
            # Every reading of a boot may have been wrong, so any time of the campaign will do for it.
            elif not (doubt.boot and (campaign.started_ms or 0) <= time_ms <= change.now_ms):
                raise InputError.at("time", refusal("outside-the-doubt"))
        ruling, earlier = ruling_on(doubt, choice, time_ms), campaign.doubt_rulings.get(name)
        if ruling == earlier and doubt.is_ruled:
            return
        change.require_version(name, "rule-on-doubt", version)
        if earlier and choice != "failed":
            for failure in (name for name in earlier.failures if name in campaign.classifications):
                raise ConflictError.at("ruling", refusal("ruled-failure-classified", failure=failure))
        about = (doubt.kind, doubt.units, doubt.stand, doubt.start_us // 1000, doubt.end_us // 1000)
        change.record(actions.RuleOnDoubt(name, *about, ruling, time_ms))
        held = {fault.id for fault in sample.records.faults if fault.holds_unit} - campaign.released.keys()
        for failure in (name for name in ruling.failures if name in held and choice == "no-failure"):
            change.record(actions.ReleaseUnit(failure))
