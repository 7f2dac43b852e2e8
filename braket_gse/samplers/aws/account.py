"""An AWS session in one region, and AWS's errors as messages with a remedy."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import boto3
import botocore.loaders
import botocore.session
from botocore import exceptions
from botocore.config import Config

from braket_gse.core.errors import DeviceError, InputError
from braket_gse.core.version import __version__
from braket_gse.options.aws import AwsOptions
from braket_gse.samplers.aws.remedies import remedy

DEFAULT_REGION = "us-east-1"
_MOST_TAGS = 50
_CONFIG = Config(
    retries={"mode": "standard", "total_max_attempts": 7},
    connect_timeout=10,
    # GetDevice leaves out the OpenQASM action unless the client names its schemas' version.
    user_agent_extra=f"braket-gse/{__version__} BraketSchemas/{version('amazon-braket-schemas')}",
)
_MODELS = botocore.loaders.create_loader(os.environ.get("AWS_DATA_PATH"))
"""Shared by all sessions, since reading the service models is most of what one costs."""
_PAGE_TOKENS = {"s3": ("NextContinuationToken", "ContinuationToken"), "iam": ("Marker", "Marker")}
_EXPIRED = {"ExpiredToken", "ExpiredTokenException", "RequestExpired", "TokenRefreshRequired"}
_INVALID = {
    "AuthFailure",
    "IncompleteSignatureException",
    "InvalidAccessKeyId",
    "InvalidClientTokenId",
    "InvalidSignatureException",
    "InvalidToken",
    "SignatureDoesNotMatch",
    "UnrecognizedClientException",
}
_LOGIN_ERRORS = (
    exceptions.CredentialRetrievalError,
    exceptions.SSOError,
    exceptions.TokenRetrievalError,
)
_RENEW = "Renew them (`aws sso login`, `aws configure`), or choose others with --profile."
_NO_CREDENTIALS = (
    "No AWS credentials were found. Run `aws configure` or `aws sso login`, or name a profile "
    "with --profile. To rehearse without an account: python -m local_sim -- braket-gse …"
)


class AwsError(DeviceError):
    """A call that failed after its retries. `code` is AWS's, without a trailing "Exception"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Account:
    def __init__(self, profile: str | None = None, region: str | None = None) -> None:
        try:
            core = botocore.session.get_session()
            core.register_component("data_loader", _MODELS)
            self._session = boto3.Session(profile_name=profile, botocore_session=core)
            core.get_scoped_config()  # raises for an unknown profile
            configured = os.environ.get("AWS_REGION") or self._session.region_name
        except exceptions.BotoCoreError as error:
            raise InputError(
                f"{error}. `aws configure list-profiles` shows the names for --profile."
            ) from None
        self.profile = profile
        self.region: str = region or configured or DEFAULT_REGION
        self._reached = False
        self._clients: dict[tuple[str, str], Any] = {}

    @classmethod
    def for_device(cls, arn: str, options: AwsOptions) -> Account:
        """In a QPU's own region. Simulators take --region, and then the configured one."""
        options.check_aws()
        own = arn_region(arn)
        if own and options.region and options.region != own:
            raise InputError(
                f"{arn} is in {own}, not in {options.region!r}. "
                f"Leave --region out, or use --region {own}."
            )
        account = cls(options.profile, own or options.region)
        if not own:
            account.check_region()
        return account

    def check_region(self) -> None:
        if self.region not in self.braket_regions():
            raise InputError(
                f"Amazon Braket is not offered in the region {self.region!r}. "
                f"Use --region with one of {', '.join(self.braket_regions())}."
            )

    def braket_regions(self) -> list[str]:
        return sorted(self._session.get_available_regions("braket"))

    def instance_types(self) -> list[str]:
        model = self._client("braket", self.region).meta.service_model
        return list(model.shape_for("InstanceType").enum)

    def call(self, service: str, operation: str, *, region: str = "", **request: Any) -> Any:
        """One API call, retried with backoff. No credential reaches the error or its cause."""
        try:
            response = getattr(self._client(service, region or self.region), operation)(**request)
            if operation == "get_object":
                return response["Body"].read()
            return response
        except (exceptions.NoCredentialsError, exceptions.PartialCredentialsError):
            raise InputError(_NO_CREDENTIALS) from None
        except _LOGIN_ERRORS:
            raise AwsError("Credentials", f"The AWS credentials have expired. {_RENEW}") from None
        except exceptions.ClientError as error:
            raise self._refusal(operation, error.response) from None
        except exceptions.ParamValidationError as error:
            raise InputError(self._redact(" ".join(str(error).split()))) from None
        except exceptions.BotoCoreError as error:
            text = f"AWS could not be reached: {self._redact(str(error))} Check the network."
            raise AwsError("Connection", text) from None

    def pages(self, service: str, operation: str, key: str, **request: Any) -> Iterable[Any]:
        """Every item under `key` in a listing, over all its pages."""
        given, asked = _PAGE_TOKENS.get(service, ("nextToken", "nextToken"))
        while True:
            page = self.call(service, operation, **request)
            yield from page.get(key, [])
            if not page.get(given):
                return
            request[asked] = page[given]

    def _client(self, service: str, region: str) -> Any:
        if (service, region) not in self._clients:
            endpoint = os.environ.get("BRAKET_ENDPOINT") if service == "braket" else None
            client = self._session.client(
                service, region_name=region, endpoint_url=endpoint, config=_CONFIG
            )
            client.meta.events.register_first("needs-retry.*.*", self._give_up_if_offline)
            self._clients[service, region] = client
        return self._clients[service, region]

    def _give_up_if_offline(self, attempts: int, caught_exception: Any, **_: Any) -> None:
        """Someone without a network should not sit through a minute of retries."""
        if not isinstance(caught_exception, exceptions.EndpointConnectionError):
            self._reached = True
        elif not self._reached and attempts > 1:
            raise caught_exception

    def _refusal(self, operation: str, response: dict[str, Any]) -> AwsError:
        code, text = (str(response["Error"].get(key, "")) for key in ("Code", "Message"))
        # AWS quotes the signed request, session token included, in some of these.
        if code in _EXPIRED:
            return AwsError("Credentials", f"The AWS credentials have expired. {_RENEW}")
        if code in _INVALID:
            return AwsError("Credentials", f"AWS does not accept the credentials. {_RENEW}")
        code = code.removesuffix("Exception")
        details = "".join(f" {f}" for f in response.get("programSetValidationFailures", [])[:1])
        name = operation.title().replace("_", "")
        message = f"AWS refused {name} ({code}): {self._redact(text + details).rstrip('.')}."
        return AwsError(code, f"{message} {remedy(name, code, text)}".strip())

    def _redact(self, text: str) -> str:
        for name in ("AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AMZN_BRAKET_JOB_TOKEN"):
            if len(secret := os.environ.get(name, "")) >= 8:
                text = text.replace(secret, "…")
        return re.sub(r"\b(AKIA|ASIA)[0-9A-Z]{16}\b|(?<=://)[^/@\s]+(?=@)", "…", text)


def arn_region(arn: str) -> str:
    """Empty for the simulators, which run in several regions, and for what is no ARN."""
    parts = arn.split(":")
    return parts[3] if parts[0] == "arn" and len(parts) > 5 else ""


def read_tags(entries: Iterable[str]) -> dict[str, str]:
    tags = {}
    for entry in entries:
        key, equals, value = entry.partition("=")
        fits = equals and 0 < len(key) <= 128 and len(value) <= 256 and entry.isprintable()
        if not fits or key.lower().startswith("aws:"):
            raise InputError(
                f"The tag {entry!r} must be KEY=VALUE, with at most 128 and 256 printable "
                "characters, and a key that does not begin with 'aws:'."
            )
        tags[key] = value
    if len(tags) > _MOST_TAGS:
        raise InputError(f"AWS takes at most {_MOST_TAGS} tags, not {len(tags)}. Give fewer --tag.")
    return tags


def associations(reservation: str | None) -> dict[str, Any]:
    """The part of a request that names a reservation."""
    if not reservation:
        return {}
    if not re.fullmatch(r"arn:aws[a-z-]*:braket:[a-z0-9-]*:[0-9]{12}:[!-~]{1,2000}", reservation):
        raise InputError(
            f"--reservation {reservation!r} must be the ARN in the reservation's confirmation: "
            "arn:aws:braket:REGION:ACCOUNT:reservation/ID."
        )
    return {"associations": [{"arn": reservation, "type": "RESERVATION_TIME_WINDOW_ARN"}]}
