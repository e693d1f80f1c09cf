"""schemathesis on the API's own schema. The hub is in this process and has no watcher, so nothing is sent anywhere."""

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from support.local_hub import TOKEN
from support.people import signed_in
from support.stands import HOUR, HandStand

# It would send a message to whatever address the settings have been given.
NOT_CALLED = "/api/v1/alert-settings/test"


def test_no_route_answers_500(hub):
    parameters = [{"name": "noise", "high": 40}]
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, hand_controls=["lid"], parameters=parameters)
    api.post("assignments", {"assignments": [{"unit": "H", "stand": "bench", "channel": 1}], "by_hand": True})
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.pins.freeze("1.state")
    stand.run(HOUR).sync()
    signed_in(hub, "someone", "viewer")
    real = {
        "campaign": "c",
        "failure": api.get("failures")[0]["id"],
        "stand": "s1",
        "journal": stand.agent.journal.id,
        "name": "someone",
    }
    schema = schemathesis.openapi.from_asgi("/openapi.json", hub.app)
    operations = [result.ok() for result in schema.get_all_operations() if result.ok().path != NOT_CALLED]
    statuses = set()

    # A finished campaign would refuse the rest before they got far.
    for operation in sorted(operations, key=lambda operation: operation.path.endswith(("finish", "withdraw"))):

        @settings(max_examples=8, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
        @given(st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)), st.integers(0, 5))
        def call(case, luck):
            if luck < 5:
                case.path_parameters = {
                    key: real.get(key, value) for key, value in (case.path_parameters or {}).items()
                }
                if isinstance(case.body, dict):
                    known = {"unit": "A", "stand": "bench", "control": "lid"}
                    case.body |= {key: value for key, value in known.items() if key in case.body}
            response = case.call(headers={"Authorization": f"Bearer {TOKEN}"})
            statuses.add(response.status_code)
            assert response.status_code < 500, case

        call()
    assert len(operations) > 60
    assert {200, 201, 404, 409, 422} <= statuses
