"""`progon serve --tls` on loopback, stands that join it, and clients that owe nothing to the agent's code."""

import io
import itertools
import json
import os
import queue
import ssl
import subprocess
import sys
from base64 import b64encode
from contextlib import closing, redirect_stderr, redirect_stdout
from glob import glob
from unittest.mock import patch

import grpc
import httpx
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from progon.v1 import stand_pb2 as wire
from progon.v1.stand_pb2_grpc import StandServiceStub
from progon_agent.linux.cli import main
from progon_sim.api import CampaignApi
from support.commands import ROOT, SCRIPTS, wait_for
from support.linux_stand import write_config

JOURNAL = "0" * 16
QUICK = "[timing]\npoll_ms = 100\nretry_ms = 500\n"
_numbers = itertools.count(1)


def new_name():
    return f"s{next(_numbers)}"


def hello(stand, journal=JOURNAL, number=1):
    booted = wire.Event(boot=1, booted={}).SerializeToString()
    return wire.ExchangeRequest(stand=stand, journal=journal, events=[booted], stamp={"request": number})


def at_date(date):
    library = next(iter(glob("/usr/lib/*/faketime/libfaketimeMT.so.1")), None) or pytest.skip("libfaketime is missing")
    return os.environ | {
        "LD_PRELOAD": library,
        "FAKETIME": f"@{date} 00:00:10",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "TZ": "UTC",
    }


def agent(*words, typed=""):
    """The exit code, and all that it printed."""
    with patch("sys.stdin", io.StringIO(typed)), redirect_stdout(out := io.StringIO()), redirect_stderr(out):
        try:
            return main([str(word) for word in words]), out.getvalue()
        except SystemExit as exit_:
            return exit_.code, out.getvalue()


class SecuredHub:
    def __init__(self, data, *options, ports=(0, 0, 0), host="127.0.0.1", trusting=None, tls=True, env=None):
        self.data, self.host, self._log = data, host, data.with_name(f"{data.name}.log")
        words = [f"--{name}-port={port}" for name, port in zip(("http", "grpc", "mqtt"), ports, strict=True)]
        words += ["--data", data, "--json", "--host", host, *options, *(["--tls"] if tls else [])]
        with self._log.open("w") as log:
            self.process = subprocess.Popen([SCRIPTS / "progon", "serve", *words], stdout=-1, stderr=log, env=env)
        self.started = json.loads(self.process.stdout.readline() or self.log)
        self.ports = self.http_port, self.grpc_port, self.mqtt_port = [
            self.started[f"{name}_port"] for name in ("http", "grpc", "mqtt")
        ]
        self.ca, self.url = trusting or data / "tls" / "ca.pem", f"http{'s' * tls}://{host}:{self.http_port}"
        self.token = (data / "api-token").read_text().strip()
        self.client = self.browser(headers={"Authorization": f"Bearer {self.token}"})

    @property
    def log(self):
        return self._log.read_text()

    def browser(self, **options):
        verify = self.ca.exists() and ssl.create_default_context(cafile=self.ca)
        return httpx.Client(base_url=self.url, verify=verify, trust_env=False, timeout=30, **options)

    def code(self, stand):
        return self.client.post("/api/v1/stand-codes", json={"stand": stand}).raise_for_status().json()["code"]

    def joined(self, stand=None):
        """Its name and secret."""
        body = {"stand": (stand := stand or new_name()), "code": self.code(stand)}
        return stand, self.client.post("/api/v1/join", json=body).raise_for_status().json()["secret"]

    def revoke(self, stand):
        self.client.delete(f"/api/v1/stand-credentials/{stand}").raise_for_status()

    def seat(self, stand, units=1):
        api = CampaignApi(self.client, f"of-{stand}")
        api.create(name="Test", plan="1.1", mtbf_hours=7500, run_hours=750, controls=["volume"])
        seats = [{"unit": f"unit-of-{stand}" + "+" * n, "stand": stand, "channel": n + 1} for n in range(units)]
        api.post("assignments", {"assignments": seats})
        api.post("start")

    def events_of(self, stand):
        return {one["name"]: one["next_seq"] for one in self.client.get("/api/v1/stands").json()}.get(stand, 0)

    def stand_file(self, folder, stand, *transports):
        folder.mkdir(exist_ok=True)
        ports = {"mqtt": self.mqtt_port, "grpc": self.grpc_port}
        return write_config(folder, [f"{name}://{self.host}:{ports[name]}" for name in transports], stand, tail=QUICK)

    def join(self, config, stand):
        code, said = agent("join", self.url, "--config", config, typed=self.code(stand))
        assert code == 0, said

    def close(self):
        self.client.close()
        self.process.terminate()
        self.process.wait(30)
        self.process.stdout.close()


class RunningAgent:
    """The agent's own process, on simulated pins."""

    def __init__(self, config, env=None):
        self.config, self._log = config, config.with_name("agent.log")
        with self._log.open("w") as log:
            words = [sys.executable, "-m", "support.agent_process", "run", "--config", config]
            self.process = subprocess.Popen(words, cwd=ROOT / "tests", stdout=subprocess.DEVNULL, stderr=log, env=env)

    @property
    def log(self):
        return self._log.read_text()

    def status(self):
        assert self.process.poll() is None, self.log
        return json.loads(agent("status", "--json", "--config", self.config)[1])

    def link(self):
        return self.status().get("link", {})

    def until_delivered(self):
        def is_delivered():
            status = self.status()
            return "link" in status and status["link"]["answering"] and not status["journal"]["undelivered"]

        wait_for(lambda: is_delivered() and not self.link()["refusal"])

    def close(self):
        # Under libfaketime a library's sleep may never end, and a clean stop would wait for it.
        self.process.kill()
        self.process.wait()


class MqttCaller:
    def __init__(self, hub, stand=None, secret=None, *, tls=True, client_id="", source="", prepare=None):
        self.messages, self._granted, connack = queue.Queue(), queue.Queue(), queue.Queue()
        self.client = client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self.is_cut, self.stand = False, stand
        client.on_connect = lambda _client, _data, _flags, reason, _more: connack.put(reason)
        client.on_disconnect = lambda *_: setattr(self, "is_cut", True)
        client.on_subscribe = lambda _client, _data, _id, reasons, _more: self._granted.put(not reasons[0].is_failure)
        client.on_message = lambda _client, _data, message: self.messages.put(message)
        if tls:
            client.tls_set_context(ssl.create_default_context(cafile=hub.ca))
        if secret:
            client.username_pw_set(stand, secret)
        if prepare:
            prepare(client)
        client.connect(hub.host, hub.mqtt_port, bind_address=source)
        client.loop_start()
        self.is_admitted = not connack.get(timeout=30).is_failure
        if self.is_admitted and stand:
            assert self.subscribe(f"progon/v1/stands/{stand}/down")

    def subscribe(self, topic):
        self.client.subscribe(topic, qos=1)
        return self._granted.get(timeout=30)

    def send(self, request, stand=None, **options):
        topic = f"progon/v1/stands/{stand or self.stand}/up"
        return self.client.publish(topic, request.SerializeToString(), **{"qos": 1, **options})

    def exchange(self, request):
        self.send(request)
        return wire.ExchangeResponse.FromString(self.messages.get(timeout=30).payload)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class GrpcCaller:
    def __init__(self, hub, stand=None, secret=None, *, tls=True):
        target, options = (
            f"{hub.host}:{hub.grpc_port}",
            [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)],
        )
        trust = tls and grpc.ssl_channel_credentials(hub.ca.read_bytes())
        self._channel = grpc.secure_channel(target, trust, options) if tls else grpc.insecure_channel(target, options)
        metadata = [("authorization", f"Basic {b64encode(f'{stand}:{secret}'.encode()).decode()}")] if secret else []
        self._requests = queue.Queue()
        self.answers = StandServiceStub(self._channel).Exchange(iter(self._requests.get, None), 120, metadata)

    @property
    def is_cut(self):
        return self.answers.done()

    @property
    def is_admitted(self):
        try:
            return bool(self.exchange(wire.ExchangeRequest()))
        except grpc.RpcError as error:
            return {grpc.StatusCode.UNAUTHENTICATED: False}[error.code()]

    def send(self, request):
        self._requests.put(request)

    def exchange(self, request):
        self.send(request)
        return next(self.answers)

    def close(self):
        self._requests.put(None)
        self._channel.close()


CALLERS = {"mqtt": MqttCaller, "grpc": GrpcCaller}


def keeping(stack):
    return lambda thing: stack.enter_context(closing(thing))
