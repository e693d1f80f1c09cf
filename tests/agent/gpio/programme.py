from progon_agent.core import codec, wire


def programme(*steps):
    """For one unit on channel 1, as the hub would send it. Steps are (supply, milliseconds)."""
    fields = {
        "version": 1,
        "campaign": "test",
        "run_token": 1,
        "resume_after_power_cut": True,
        "steps": [{"supply": supply, "duration_ms": duration_ms} for supply, duration_ms in steps],
        "seats": [{"channel": 1, "unit": "A"}],
    }
    return codec.decode(wire.PROGRAMME, codec.encode(wire.PROGRAMME, fields))
