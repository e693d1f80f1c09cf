import os
import queue
import resource
import socket
from contextlib import ExitStack, closing

import grpc
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from progon.v1 import stand_pb2 as wire
from progon_agent.linux.grpc_link import METHOD, OPTIONS
from progon_hub.ingest.mqtt.client import _NetworkLoop
from progon_hub.server.process import allow_many_connections
from progon_sim.real_site import HOST, RealSite

POLL = wire.ExchangeRequest(stand="s1", journal="0" * 16, stamp={"request": 7}).SerializeToString()


def test_the_hubs_mqtt_client_works_on_a_socket_past_1023(tmp_path):
    allow_many_connections()
    with ExitStack() as stack:
        site, answers = stack.enter_context(closing(RealSite(tmp_path, "mqtt"))), queue.SimpleQueue()
        for _ in range(1024):
            stack.callback(os.close, os.dup(2))
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("progon/v1/stands/s1/down", qos=1)
        client.on_subscribe = lambda *_: client.publish("progon/v1/stands/s1/up", POLL, qos=1)
        client.on_message = lambda _client, _data, message: answers.put(message.payload)
        client.connect_async(HOST, site.mqtt_port)
        stack.enter_context(closing(_NetworkLoop(client)))
        assert wire.ExchangeResponse.FromString(answers.get(timeout=60)).stamp.request == 7
        assert client.socket().fileno() > 1023


def test_a_hub_started_with_few_open_files_allowed_takes_more_stands(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (200, limits[1]))
        try:
            site = stack.enter_context(closing(RealSite(tmp_path, "grpc")))
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        for _ in range(250):
            stack.enter_context(socket.create_connection((HOST, site.grpc_port)))
        channel = stack.enter_context(grpc.insecure_channel(f"{HOST}:{site.grpc_port}", OPTIONS))
        answer = next(channel.stream_stream(METHOD)(iter([POLL]), timeout=15))
        assert wire.ExchangeResponse.FromString(answer).stamp.request == 7
