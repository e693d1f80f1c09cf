"""What can be checked of the container files with no container engine."""

import json
import os
import re
import subprocess
from contextlib import ExitStack

import yaml

from support.commands import ROOT, SCRIPTS, wait_for
from support.postgres import PASSWORD, free_port

COMPOSE = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
CONTAINERFILE = (ROOT / "deploy" / "Containerfile").read_text()


def test_the_image_is_built_from_files_that_exist_and_holds_every_package():
    copied = {name for line in re.findall(r"^COPY (?!--from)(.+) \S+$", CONTAINERFILE, re.M) for name in line.split()}
    assert [name for name in copied if not (ROOT / name).exists()] == []
    packages = re.search(r"wheel]\npackages = (.*)", (ROOT / "pyproject.toml").read_text())[1]
    assert {package.partition("/")[0] for package in json.loads(packages)} < copied
    images = [*re.findall(r"^FROM (\S+)", CONTAINERFILE, re.M), COMPOSE["services"]["postgres"]["image"]]
    assert [image for image in images if "/" in image] == []


def test_the_compose_files_commands_start_two_hubs_under_one_authority(postgres, tmp_path):
    ports = {str(port + offset): str(free_port()) for port in (8317, 9317) for offset in range(3)}

    def here(words, name):
        """The same words for this computer: its folders, free ports, and loopback with TLS."""
        places = {"/data": str(tmp_path / name), "/first": str(tmp_path / "first"), "0.0.0.0": "127.0.0.1 --tls --json"}
        swaps = {**places, **ports, "$$": "$"}
        return [re.sub("|".join(map(re.escape, swaps)), lambda found: swaps[found[0]], word) for word in words]

    given = {"PROGON_DATABASE": postgres.new_url("progon").replace(f":{PASSWORD}", ""), "PGPASSWORD": PASSWORD}
    given["HUB_NAME"], started = "hub.test", []
    with ExitStack() as stack:
        for name in ("first", "second"):
            service = COMPOSE["services"][name]
            assert service["environment"].keys() == given.keys()
            low, high = map(int, service["ports"][0].partition(":")[2].split("-"))
            assert re.findall(r"-port (\d+)", service["command"][-1]) == [*map(str, range(low, high + 1))]
            environment = os.environ | given | {"PROGON_DATA": str(tmp_path / name), "PATH": f"{SCRIPTS}:{os.defpath}"}
            hub = stack.enter_context(subprocess.Popen(here(service["command"], name), env=environment, stdout=-1))
            stack.callback(hub.terminate)
            started.append(json.loads(hub.stdout.readline()))
        check = here(COMPOSE["services"]["first"]["healthcheck"]["test"][1:], "first")
        wait_for(lambda: subprocess.run(check, env=environment).returncode == 0)
    assert (started[0]["ca_sha256"], hub.returncode) == (started[1]["ca_sha256"], 0)
