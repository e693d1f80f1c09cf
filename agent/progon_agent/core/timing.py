"""A stand's time settings, in milliseconds."""

NEVER = 1 << 62


class Timing:
    # The most operating time, and the longest stretch of presses, that a power cut can lose.
    heartbeat_ms = 60_000
    idle_heartbeat_ms = 600_000
    # A powered unit that does not run by then has failed.
    start_ms = 30_000
    # A state sensor that reads on for this long with no power is stuck.
    stop_ms = 30_000
    # A unit that stops and is back by then has had a dropout, and stays on.
    dropout_ms = 5_000
    # No supply level is on for this long between two levels.
    supply_break_ms = 200
    # The supply's input may report a loss this much later than the units' sensors.
    supply_lag_ms = 1_000
    press_ms = 250
    release_ms = 250
    # Instruments' values are journaled this often, as their lowest and highest.
    readings_ms = 600_000
    # Values measured so soon after a step began are left out.
    settle_ms = 5_000
    poll_ms = 5_000
    retry_ms = 10_000
    # A slower answer does not set the stand's place on the time line.
    max_round_trip_ms = 10_000
    contact_ms = 8 * 3_600_000

    def __init__(self, **settings: int) -> None:
        for name, value in settings.items():
            if not hasattr(Timing, name):
                raise ValueError("unknown time setting " + name)
            setattr(self, name, value)
