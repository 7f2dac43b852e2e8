"""What a job may do, by the policies of its execution role."""

from __future__ import annotations

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from local_sim import account
from local_sim.errors import ApiError
from local_sim.job import HostedJob
from local_sim.protocol import Json

_OBJECT_ACTIONS = {"GET": "GetObject", "HEAD": "GetObject", "DELETE": "DeleteObject"}
_BUCKET_ACTIONS = {"PUT": "CreateBucket", "DELETE": "DeleteBucket", "POST": "DeleteObject"}
_CREATED = {"CreateQuantumTask": "quantum-task", "CreateJob": "job"}


def require_s3(job: HostedJob, method: str, path: str, query: Mapping[str, str]) -> None:
    resource = path.strip("/")
    if "/" in resource:
        action = _OBJECT_ACTIONS.get(method, "PutObject")
    elif "location" in query:
        action = "GetBucketLocation"
    else:
        action = _BUCKET_ACTIONS.get(method, "ListBucket") if resource else "ListAllMyBuckets"
    _require(job, f"s3:{action}", f"arn:aws:s3:::{resource}")


def require_braket(job: HostedJob, operation: str, region: str, request: Json) -> None:
    named = [request[key] for key in ("quantumTaskArn", "jobArn", "resourceArn") if key in request]
    if operation in _CREATED:
        named = [f"arn:aws:braket:{region}:{account.ACCOUNT}:{_CREATED[operation]}/new"]
        if request.get("tags"):
            _require(job, "braket:TagResource", named[0])
    _require(job, f"braket:{operation}", named[0] if named else None)


def require_own_files(job: HostedJob) -> None:
    """Braket moves a job's code, input and output with the job's role."""
    request = job.request
    reads = [request["algorithmSpecification"]["scriptModeConfig"]["s3Uri"]]
    reads += [c["dataSource"]["s3DataSource"]["s3Uri"] for c in request.get("inputDataConfig", [])]
    writes = [request["outputDataConfig"]["s3Path"], request["checkpointConfig"]["s3Uri"]]
    for method, uris, suffix in (("GET", reads, ""), ("PUT", writes, "/file")):
        for uri in uris:
            require_s3(job, method, "/".join(account.split_uri(uri)) + suffix, {})


def _require(job: HostedJob, action: str, resource: str | None) -> None:
    """Conditions are not evaluated: they count in favour of the job."""
    role = job.request["roleArn"]
    statements = account.role_statements(role) or _managed_policy()
    effects = {
        statement["Effect"]
        for statement in statements
        if _covers(statement, "Action", action)
        and (resource is None or _covers(statement, "Resource", resource))
        and not (statement["Effect"] == "Deny" and (resource is None or "Condition" in statement))
    }
    if effects != {"Allow"}:
        raise ApiError(
            "AccessDeniedException",
            f"User: {role} is not authorized to perform: {action} on resource: {resource or '*'}",
        )


def _managed_policy() -> list[Json]:
    """AmazonBraketJobsExecutionPolicy, as far as it is checked here."""
    actions = ["s3:GetObject", "s3:PutObject", "s3:ListBucket", "s3:CreateBucket"]
    names = [name + suffix for name in account.tagged_buckets() for suffix in ("", "/*")]
    buckets = [f"arn:aws:s3:::{name}" for name in ["amazon-braket-*", *names]]
    return [
        {"Effect": "Allow", "Action": actions, "Resource": buckets},
        {"Effect": "Allow", "Action": "braket:*", "Resource": "*"},
    ]


def _covers(statement: Json, part: str, name: str) -> bool:
    patterns: Any = statement.get(part, statement.get(f"Not{part}", []))
    patterns = [patterns] if isinstance(patterns, str) else patterns
    if part == "Action":
        name, patterns = name.lower(), [pattern.lower() for pattern in patterns]
    return any(fnmatchcase(name, pattern) for pattern in patterns) == (part in statement)
