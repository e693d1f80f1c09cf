"""The rules that turn the record into what the units earned, in their order. A pure function."""

from collections.abc import Sequence

from progon_hub.campaigns.evidence import clock_doubts, hand_cycles, reports, sensors, stops, two_campaigns
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.state import Campaign


def judged(records: StandRecords, campaign: Campaign, claims: Sequence[two_campaigns.Claim] = ()) -> History:
    history = History(records, campaign)
    hand_cycles.add_hand_cycles(history)
    reports.add_reports(history)
    # The first version of the rules took the record as it stood.
    if records.rules > 1:
        sensors.doubt_stuck_sensors(history)
        stops.explain_stops(history, stops.doubt_joint_stops(history))
        reports.withhold_while_failed(history)
        two_campaigns.doubt_claimed_hours(history, claims)
        clock_doubts.doubt_boots(history)
    return history
