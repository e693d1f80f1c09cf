"""The real hub on the simulator's clock. It stops when its standard input closes.

Usage: python -m progon_sim.hub_process DATA CLOCK_FILE HTTP_PORT GRPC_PORT MQTT_PORT [BROKER_URL]
"""

import os
import signal
import sys
import threading
from pathlib import Path

from progon_hub.ingest.mqtt.outside_broker import parse_broker
from progon_hub.problems import InputError
from progon_hub.server.serving import Ports, serve


def main(data: str, clock_file: str, http_port: str, grpc_port: str, mqtt_port: str, broker_url: str = "") -> None:
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    serve(
        Path(data),
        "127.0.0.1",
        Ports(int(http_port), int(grpc_port), int(mqtt_port)),
        lambda taken: print(taken.http, taken.grpc, taken.mqtt, flush=True),
        lambda: int(Path(clock_file).read_text()),
        outside=parse_broker(broker_url) if broker_url else None,
    )


def _stop_with_parent() -> None:
    while os.read(0, 1):
        pass
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except InputError as error:
        sys.exit(f"error: {error}")
