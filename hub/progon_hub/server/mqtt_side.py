"""The MQTT door on the factory's own broker."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager

from progon_hub.ingest.admission import Admission
from progon_hub.ingest.intake import Intake
from progon_hub.ingest.mqtt.broker_probe import TIMEOUT_S, probe
from progon_hub.ingest.mqtt.client import MqttDoor
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker
from progon_hub.problems import InputError
from progon_hub.server import logs

_log = logging.getLogger(__name__)


@contextmanager
def door_on(broker: OutsideBroker, intake: Intake, admission: Admission, is_vouched: bool) -> Iterator[MqttDoor]:
    """A broker that is only away does not keep the console and the gRPC stands waiting."""
    logs.hide(broker.password)
    if trouble := probe(broker):
        if not trouble.is_passing:
            raise InputError.at(broker, trouble.cause)
        _log.warning("The broker %s is tried until it answers: %s", broker, trouble.cause)
    with closing(MqttDoor(intake, admission, broker.host, broker.port, broker, is_vouched=is_vouched)) as door:
        if not trouble and not door.is_open.wait(4 * TIMEOUT_S):
            raise InputError.at(broker, "it did not take the hub's subscription to progon/v1/stands/+/up")
        yield door
