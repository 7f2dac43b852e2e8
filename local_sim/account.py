"""The account's buckets, roles and logs, which moto holds and serves."""

from __future__ import annotations

import json
import re
import threading
import time
from datetime import UTC, datetime
from typing import Any

from moto.backends import get_backend
from moto.core import DEFAULT_ACCOUNT_ID
from moto.core.base_backend import BackendDict

from local_sim.errors import invalid

ACCOUNT: str = DEFAULT_ACCOUNT_ID
ROLE_NAME = "AmazonBraketJobsExecutionRole"
ROLE_ARN = f"arn:aws:iam::{ACCOUNT}:role/service-role/{ROLE_NAME}"
LOG_GROUP = "/aws/braket/jobs"

MOTO_LOCK = threading.RLock()
"""moto's state belongs to the whole process, and is not safe across threads."""

_BRAKET = "braket.amazonaws.com"
_FILTER = re.compile(r"filter\s+(@message|@logStream)\s+like\s+/((?:\\.|[^/\\])*)/")


def _backend(service: str, region: str = "aws") -> Any:
    return get_backend(service)[ACCOUNT][region]


def reset(*, empty: bool) -> None:
    """Forgets everything. Unless `empty`, the account then gets the role that the console makes."""
    with MOTO_LOCK:
        BackendDict.reset()
        if empty:
            return
        trust = {"Effect": "Allow", "Principal": {"Service": _BRAKET}, "Action": "sts:AssumeRole"}
        _backend("iam").create_role(
            role_name=ROLE_NAME,
            assume_role_policy_document=json.dumps({"Version": "2012-10-17", "Statement": [trust]}),
            path="/service-role/",
            permissions_boundary=None,
            description="",
            tags=[],
            max_session_duration="3600",
        )


def check_role(arn: str) -> None:
    with MOTO_LOCK:
        roles = [role for role in _backend("iam").roles.values() if role.arn == arn]
    try:
        trusted = any(
            entry["Effect"] == "Allow" and _BRAKET in json.dumps(entry.get("Principal"))
            for entry in _statements(roles[0].assume_role_policy_document)
        )
    except (LookupError, TypeError, ValueError):
        trusted = False
    if not trusted:
        raise invalid(f"Could not assume role {arn}. It must exist, and trust {_BRAKET}")


def role_statements(arn: str) -> list[Any]:
    """From the role's inline and attached policies."""
    with MOTO_LOCK:
        roles = [role for role in _backend("iam").roles.values() if role.arn == arn]
        policies = [policy for role in roles for policy in role.policies.values()]
        attached = [policy for role in roles for policy in role.managed_policies.values()]
        policies += [v.document for policy in attached for v in policy.versions if v.is_default]
    return [statement for policy in policies for statement in _statements(policy)]


def attach_stack_policies(region: str) -> None:
    """moto's CloudFormation makes roles without the managed policies that their template names."""
    with MOTO_LOCK:
        for stack in _backend("cloudformation", region).stacks.values():
            for name, resource in stack.template_dict["Resources"].items():
                if resource["Type"] != "AWS::IAM::Role":
                    continue
                for entry in resource["Properties"].get("ManagedPolicyArns", []):
                    if isinstance(entry, dict) and entry.get("Ref") in stack.resource_map:
                        policy = stack.resource_map[entry["Ref"]]
                        stack.resource_map[name].managed_policies[policy.arn] = policy


def _statements(policy: Any) -> list[Any]:
    statements = (json.loads(policy) if isinstance(policy, str) else policy)["Statement"]
    return statements if isinstance(statements, list) else [statements]


def check_bucket(name: str, region: str | None = None) -> None:
    """Braket must be able to use the bucket, which must be in `region` if that is given."""
    with MOTO_LOCK:
        bucket = _backend("s3").buckets.get(name)
        if bucket is None:
            raise invalid(f"Caller doesn't have access to {name} or it doesn't exist")
    if not name.startswith("amazon-braket-") and name not in tagged_buckets():
        raise invalid(f"The bucket {name} is neither named amazon-braket-* nor tagged AmazonBraket")
    if region not in (None, bucket.region_name):
        raise invalid(f"The bucket {name} is in {bucket.region_name}, and must be in {region}")


def tagged_buckets() -> list[str]:
    """Those that AWS's managed policies open to Braket whatever their names."""
    with MOTO_LOCK:
        s3 = _backend("s3")
        tags = {name: s3.tagger.get_tag_dict_for_resource(b.arn) for name, b in s3.buckets.items()}
    return [name for name in tags if tags[name].get("AmazonBraket", "").lower() == "true"]


def split_uri(uri: str) -> tuple[str, str]:
    scheme, _, rest = uri.partition("://")
    host, _, key = rest.partition("/")
    return host if scheme == "s3" else host.partition(".s3.")[0], key


def put_object(bucket: str, key: str, data: bytes) -> None:
    with MOTO_LOCK:
        _backend("s3").put_object(bucket, key, data)


def delete_object(bucket: str, key: str) -> None:
    with MOTO_LOCK:
        _backend("s3").delete_object(bucket, key)


def objects(bucket: str, prefix: str) -> dict[str, bytes]:
    with MOTO_LOCK:
        s3 = _backend("s3")
        names = [name for name in s3.get_bucket(bucket).keys if name.startswith(prefix)]
        found = {name: s3.get_object(bucket, name) for name in names if not name.endswith("/")}
        return {name: key.value for name, key in found.items() if hasattr(key, "value")}


def write_log(region: str, stream: str, line: str) -> None:
    with MOTO_LOCK:
        logs = _backend("logs", region)
        if LOG_GROUP not in logs.groups:
            logs.create_log_group(LOG_GROUP, {})
        if stream not in logs.groups[LOG_GROUP].streams:
            logs.create_log_stream(LOG_GROUP, stream)
        event = {"timestamp": int(time.time() * 1000), "message": line}
        logs.put_log_events(LOG_GROUP, stream, [event])


def answer_log_query(region: str, query_id: str) -> None:
    """moto skips a query's filters, which would give each job the metrics of all the others."""
    with MOTO_LOCK:
        logs = _backend("logs", region)
        query = logs.queries[query_id]
        filters = _FILTER.findall(query.query)
        if not filters:
            return
        rows = [
            {
                "@timestamp": _log_time(event.timestamp),
                "@message": event.message,
                "@logStream": name,
            }
            for group in query.log_group_names
            for name, stream in logs.groups[group].streams.items()
            for event in stream.events
            if query.start_time <= event.timestamp // 1000 <= query.end_time
        ]
        query.results = [
            row for row in rows if all(re.search(pattern, row[field]) for field, pattern in filters)
        ]


def _log_time(milliseconds: int) -> str:
    return datetime.fromtimestamp(milliseconds / 1000, UTC).strftime("%Y-%m-%d %H:%M:%S.%f")[:-3]
