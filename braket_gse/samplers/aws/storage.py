"""The S3 folder in which a run lives."""

from __future__ import annotations

import re
import secrets
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.samplers.aws.account import Account, AwsError

_ABSENT = {"404", "NoSuchKey", "NoSuchBucket"}


def split_uri(uri: str) -> tuple[str, str]:
    bucket, _, key = uri.removeprefix("s3://").partition("/")
    return bucket, key.strip("/")


class Storage:
    def __init__(self, account: Account) -> None:
        self._account = account

    def get(self, uri: str) -> bytes | None:
        try:
            return bytes(self._call("get_object", uri))
        except AwsError as error:
            if error.code in _ABSENT:
                return None
            raise

    def put(self, uri: str, body: bytes) -> None:
        self._call("put_object", uri, Body=body)

    def claim(self, uri: str, body: bytes) -> bool:
        """Write where nothing is yet. Of several writers, one alone is told True."""
        try:
            self._call("put_object", uri, Body=body, IfNoneMatch="*")
        except AwsError as error:
            if error.code not in ("PreconditionFailed", "ConditionalRequestConflict"):
                raise
            # A retry after a lost reply meets its own first attempt.
            return self.get(uri) == body
        return True

    def names(self, uri: str) -> list[str]:
        """The paths of the objects in a folder, relative to it."""
        bucket, key = split_uri(uri)
        items = self._account.pages(
            "s3", "list_objects_v2", "Contents", Bucket=bucket, Prefix=f"{key}/"
        )
        return [item["Key"].removeprefix(f"{key}/") for item in items]

    def check(self, place: str) -> None:
        """Refuse a bucket that Braket could not use from the account's region."""
        bucket, region = split_uri(place)[0], self._account.region
        if not re.fullmatch(r"[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]", bucket):
            raise InputError(f"--bucket {place!r} must be a bucket's name, or NAME/PREFIX.")
        found = self._region(bucket)
        if found != region:
            fault = f"is in {found}" if found else "does not exist"
            raise InputError(
                f"The bucket {bucket!r} {fault}, and Braket needs one in {region}. "
                "Name another, or leave --bucket out to have the default one made."
            )

    def new_home(self, place: str | None) -> str:
        """A fresh folder for one run, in the user's bucket or in the SDK's default one."""
        if place:
            self.check(place)
        else:
            place = self._default_bucket()
        parts = [*split_uri(place), "braket-gse", secrets.token_hex(12)]
        return "s3://" + "/".join(filter(None, parts))

    def _default_bucket(self) -> str:
        region = self._account.region
        number = self._account.call("sts", "get_caller_identity")["Account"]
        bucket = f"amazon-braket-{region}-{number}"
        # The name is predictable, so a stranger could have taken it.
        if self._region(bucket, ExpectedBucketOwner=number) is None:
            where = {"CreateBucketConfiguration": {"LocationConstraint": region}}
            request: dict[str, Any] = {} if region == "us-east-1" else where
            try:
                self._account.call("s3", "create_bucket", Bucket=bucket, **request)
            except AwsError as error:
                if error.code != "BucketAlreadyOwnedByYou":
                    raise
        return bucket

    def _region(self, bucket: str, **request: str) -> str | None:
        try:
            answer = self._account.call("s3", "head_bucket", Bucket=bucket, **request)
        except AwsError as error:
            if error.code in _ABSENT:
                return None
            if error.code == "403":
                raise InputError(
                    f"These credentials may not use the bucket {bucket!r}. "
                    "Allow them s3:ListBucket on it, or name another with --bucket."
                ) from None
            raise
        return str(answer.get("BucketRegion", self._account.region))

    def _call(self, operation: str, uri: str, **request: Any) -> Any:
        bucket, key = split_uri(uri)
        return self._account.call("s3", operation, Bucket=bucket, Key=key, **request)
