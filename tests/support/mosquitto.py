"""A real Mosquitto on loopback."""

import getpass
import os
import shutil
import socket
import subprocess

import pytest

from support.commands import wait_for
from support.postgres import free_port


class Mosquitto:
    """`users` are names with passwords; without them anyone is let in. `settings` and `tail` are its file's lines."""

    def __init__(self, folder, users=None, settings=(), tail=(), port=0):
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")
        if not self._program:
            assert not os.environ.get("CI"), "CI must have Mosquitto"
            pytest.skip("Mosquitto is not installed")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self.port = folder, port or free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", "per_listener_settings true"]
        lines += [f"listener {self.port} 127.0.0.1", *settings]
        lines.append("password_file passwords" if users else "allow_anonymous true")
        (folder / "mosquitto.conf").write_text("\n".join([*lines, *tail]) + "\n")
        if users:
            (folder / "passwords").write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            subprocess.run(["mosquitto_passwd", "-U", "passwords"], cwd=folder, check=True, capture_output=True)
        self.start()

    def start(self):
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen([self._program, "-c", "mosquitto.conf"], cwd=self._folder, stderr=log)
        wait_for(self._listens)

    def close(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
