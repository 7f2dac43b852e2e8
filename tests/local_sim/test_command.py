import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from braket_gse.core.errors import InputError
from braket_gse.devices.catalog import offline_device
from local_sim import Service

REPORT = """
import boto3, json, os, sys
session = boto3.Session(profile_name="lab")
device = session.client("braket", "eu-north-1").get_device(deviceArn=sys.argv[1])
print(json.dumps({
    "shots": json.loads(device["deviceCapabilities"])["service"]["shotsRange"],
    "roles": session.client("iam").list_roles()["Roles"],
    "variables": dict(os.environ),
}))
sys.exit(7)
"""


def local_sim(*arguments, **variables):
    command = [sys.executable, "-m", "local_sim", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_a_command_runs_against_the_service_with_the_users_account_masked(tmp_path):
    device = offline_device("iqm")
    device.capabilities["service"]["shotsRange"] = [3, 33]
    (tmp_path / "garnet.json").write_text(json.dumps(device.capabilities))
    options = ["--devices", tmp_path, "--empty-account", "--profile", "lab"]
    own = dict.fromkeys(["AWS_PROFILE", "AWS_SESSION_TOKEN", "BRAKET_JOBS_ROLE_ARN"], "my-own")
    name = os.path.basename(sys.executable)
    done = local_sim(*options, "--", name, "-c", REPORT, device.arn, PATH=str(tmp_path), **own)
    assert (done.returncode, done.stderr) == (7, ""), done.stderr
    report = json.loads(done.stdout)
    assert (report["shots"], report["roles"]) == ([3, 33], [])
    assert "my-own" not in report["variables"].values()
    assert not os.path.exists(report["variables"]["AWS_CONFIG_FILE"])


def test_a_missing_command_gets_one_line_and_the_shells_exit_code():
    done = local_sim("--", "no-such-command")
    assert done.returncode == 127
    assert done.stderr == "local_sim: cannot run 'no-such-command': No such file or directory.\n"
    assert local_sim("--").returncode == 2


@pytest.mark.parametrize(
    "options", [{"job_python": "absent"}, {"documents": ["absent.json"]}, {"prices": "absent"}]
)
def test_a_missing_file_is_refused_before_anything_starts(options):
    with pytest.raises(InputError, match="absent"):
        Service(**options)


def test_the_port_is_free_again_afterwards():
    with Service() as service:
        host, port = service.url.removeprefix("http://").split(":")
    assert host == "127.0.0.1"
    socket.create_server((host, int(port))).close()


def test_serve_keeps_an_account_for_a_shell_that_takes_its_lines(tmp_path):
    scratch = tmp_path / "it's a $(folder)"
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "local_sim", "--empty-account", "serve", "--profile", "lab"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            lines = ""
            for line in server.stdout:
                lines += line
                if "BRAKET_PRICE_OFFERS_URL" in line:
                    break
            assert "AWS_ENDPOINT_URL=http://127.0.0.1:" in lines
            own = ["AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL_ECR", "BRAKET_GSE_KEPT"]
            arguments = [sys.executable, "-c", REPORT, offline_device("iqm").arn]
            done = subprocess.run(
                ["sh", "-ec", f'{lines}exec "$@"', "sh", *arguments],
                env=os.environ | dict.fromkeys(own, "my-own"),
                capture_output=True,
                text=True,
            )
        finally:
            server.send_signal(signal.SIGTERM)
    assert (server.returncode, done.returncode, done.stderr) == (0, 7, "")
    report = json.loads(done.stdout)
    assert [name for name in own if name in report["variables"]] == ["BRAKET_GSE_KEPT"]
    assert report["roles"] == [] and not list(scratch.iterdir())


def test_serve_after_the_dashes_is_a_command_and_before_them_takes_none(tmp_path):
    (tmp_path / "serve").write_text("#!/bin/sh\nexit 9\n")
    (tmp_path / "serve").chmod(0o755)
    assert local_sim("--seed", 1, "--", "serve", PATH=str(tmp_path)).returncode == 9
    assert local_sim("serve", "--", "true").returncode == 2
