"""The variables that send a process's AWS calls to the local service."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

SECRET = "local-sim-secret"
MASKED_PREFIXES = ("AWS_", "AMZN_BRAKET_", "BRAKET_")
KEPT_PREFIX = "BRAKET_GSE"

_ACCESS_KEY = "local-sim"
_REGION = "us-east-1"
_SERVICES = ("BRAKET", "S3", "STS", "IAM", "CLOUDWATCH", "CLOUDWATCH_LOGS")


def service_variables(url: str, folder: Path, profiles: Iterable[str]) -> dict[str, str]:
    """Writes a configuration file into `folder`, with dummy credentials for each profile."""
    keys = f"aws_access_key_id = {_ACCESS_KEY}\naws_secret_access_key = {SECRET}\n"
    config = folder / "config"
    config.write_text("".join(f"[profile {name}]\n{keys}" for name in dict.fromkeys(profiles)))
    direct = ",".join(filter(None, ["127.0.0.1", os.getenv("no_proxy") or os.getenv("NO_PROXY")]))
    return {
        "AWS_ACCESS_KEY_ID": _ACCESS_KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": _REGION,
        "AWS_CONFIG_FILE": str(config),
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS": "false",
        "AWS_ENDPOINT_URL": url,
        **{f"AWS_ENDPOINT_URL_{service}": url for service in _SERVICES},
        "BOTO_CONFIG": os.devnull,
        "BRAKET_ENDPOINT": url,
        "NO_PROXY": direct,
        "no_proxy": direct,
    }


def masked_environment() -> dict[str, str]:
    """This process's variables, without any that could name a real account or endpoint."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(MASKED_PREFIXES) or name.startswith(KEPT_PREFIX)
    }
