import json
import os
import socket
import subprocess
import sys

import pytest

from braket_gse.devices.catalog import offline_device
from braket_gse.errors import InputError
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
