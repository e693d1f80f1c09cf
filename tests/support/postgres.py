"""A real PostgreSQL server in a temporary folder, on loopback."""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from support.commands import wait_for

PASSWORD = "s3cret-of-the-database"
_AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--pdeathsig=QUIT"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        assert not os.environ.get("CI"), "CI must have PostgreSQL"
        pytest.skip("PostgreSQL is not installed")
    return found[-1].parent


class PostgresServer:
    """The role `progon` needs a password and `trusted` none. Neither is a superuser. Text sorts by Russian rules."""

    def __init__(self):
        self._programs, self.port, self._numbers = _programs(), free_port(), itertools.count(1)
        # PostgreSQL will not run as root, and no other user may enter pytest's folders.
        # Popen's own `user` would fork this process, which gRPC's threads do not survive.
        self._user = _AS_NOBODY if os.geteuid() == 0 else []
        self._folder = Path(tempfile.mkdtemp(prefix="progon-postgres-"))
        if self._user:
            os.chown(self._folder, 65534, 65534)
        options = ["-U", "postgres", "-E", "UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=ru", "-N"]
        initdb = [*self._user, self._programs / "initdb", "-D", "data", "-A", "trust", *options]
        subprocess.run(initdb, cwd=self._folder, check=True, capture_output=True)
        rules = "host all progon 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\n"
        (self._folder / "data" / "pg_hba.conf").write_text(rules)
        self.start()
        self.sql(f"CREATE ROLE progon LOGIN PASSWORD '{PASSWORD}'; CREATE ROLE trusted LOGIN")

    def start(self):
        settings = {"listen_addresses": "127.0.0.1", "unix_socket_directories": "", "autovacuum": "off"}
        command = [*self._user, self._programs / "postgres", "-D", "data", "-p", str(self.port), "-N", "200"]
        command += [f"--{name}={value}" for name, value in settings.items()]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, stdout=log, stderr=log)
        wait_for(self._answers, 60)

    def crash(self):
        """It stops with no checkpoint, and recovers from its log at the next start."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(60)

    def sql(self, statement):
        with psycopg.connect(host="127.0.0.1", port=self.port, user="postgres", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_url(self, role="trusted"):
        """An empty schema, which is much quicker to make than a database."""
        schema = f"hub{next(self._numbers)}"
        self.sql(f"CREATE SCHEMA {schema} AUTHORIZATION {role}")
        login = f"progon:{PASSWORD}" if role == "progon" else role
        return f"postgresql://{login}@127.0.0.1:{self.port}/postgres?options=-csearch_path%3D{schema}"

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        try:
            return self.sql("SELECT 1")
        except psycopg.OperationalError:
            return False
