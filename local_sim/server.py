"""One loopback port for all services: Braket's requests are answered here, and others by moto."""

from __future__ import annotations

import contextlib
import io
import json
import re
import socket
import threading
from collections import Counter
from collections.abc import Callable
from html import escape
from typing import Any

from botocore import xform_name
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.exceptions import ClientDisconnected
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.wrappers import Request, Response

from local_sim import account, permissions, protocol
from local_sim.api import Api
from local_sim.errors import ApiError, invalid
from local_sim.faults import Faults
from local_sim.fleet import REGIONS
from local_sim.offers import price_list

PRICE_LIST_PATH = "/_local_sim/prices.csv"
OBSERVER_KEY = "local-sim-observer"
"""The access key of a test's own clients, whose requests no fault strikes and nothing counts."""

_SCOPE = re.compile(r"Credential=([^/]*)/\d+/([^/]*)/([^/]*)/")
_SIGNING_NAMES = {"monitoring": "cloudwatch"}
# Services older than Braket have their own names for its errors.
_XML_CODES = {
    "ExpiredTokenException": ("ExpiredToken", 403),
    "ThrottlingException": ("Throttling", 400),
    "InternalServiceException": ("InternalFailure", 500),
    "AccessDeniedException": ("AccessDenied", 403),
}
_S3_CODES = _XML_CODES | {
    "ExpiredTokenException": ("ExpiredToken", 400),
    "ThrottlingException": ("SlowDown", 503),
    "InternalServiceException": ("InternalError", 500),
}


class _QuietHandler(WSGIRequestHandler):  # type: ignore[misc]
    disable_nagle_algorithm = True

    def log(self, *arguments: Any) -> None:
        pass


class Server:
    def __init__(self, api: Callable[[], Api], faults: Faults) -> None:
        self._api, self._faults = api, faults
        self._moto = DomainDispatcherApplication(create_backend_app)
        self.calls: Counter[str] = Counter()
        self._http = make_server(
            "127.0.0.1", 0, self._serve, threaded=True, request_handler=_QuietHandler
        )
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self._http.shutdown()
        self._http.server_close()

    def _serve(self, environ: dict[str, Any], start_response: Any) -> Any:
        request = Request(environ, populate_request=False)
        try:
            # Read whole and first, so that an upload cut short by a kill stores nothing.
            environ["wsgi.input"] = io.BytesIO(request.get_data())
            response = self._answer(request)
        except ClientDisconnected:
            response = None
        if response is None:
            with contextlib.suppress(OSError):
                environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
            raise ConnectionAbortedError
        return response(environ, start_response)

    def _answer(self, request: Request) -> Response | None:
        """None drops the connection."""
        if request.path == PRICE_LIST_PATH:
            return Response(price_list(self._api().fleet), mimetype="text/csv")
        scope = _SCOPE.search(request.headers.get("Authorization", ""))
        key, region, service = scope.groups() if scope else ("", "", "s3")
        service = _SIGNING_NAMES.get(service, service)
        if service == "braket" and region not in REGIONS:
            # There would be no endpoint to answer.
            return None
        try:
            name = service
            if service == "braket":
                name = protocol.route(request.method, request.path)[0].name
            if key == OBSERVER_KEY:
                return self._perform(request, key, service, region)
            self.calls[name] += 1
            if function := self._faults.strike("before", name):
                function()
            if code := self._faults.strike("error", name):
                raise ApiError(code, _injected_message(code))
            response = self._perform(request, key, service, region)
        except ApiError as error:
            return _error_response(error, service)
        if function := self._faults.strike("after", name):
            function()
        return None if self._faults.strike("lost reply", name) else response

    def _perform(self, request: Request, key: str, service: str, region: str) -> Response:
        job = self._api().jobs.with_access_key(key)
        if job and service == "s3":
            permissions.require_s3(job, request.method, request.path, request.args)
        if service != "braket":
            with account.MOTO_LOCK:
                response = Response.from_app(self._moto, request.environ, buffered=True)
                started_query = request.headers.get("X-Amz-Target", "").endswith(".StartQuery")
                if started_query and response.status_code == 200:
                    account.answer_log_query(region, json.loads(response.data)["queryId"])
                if service == "cloudformation" and response.status_code == 200:
                    account.attach_stack_policies(region)
            return response
        operation, in_path = protocol.route(request.method, request.path)
        query = request.args.to_dict(flat=False)
        parameters = protocol.read_parameters(operation, in_path, query, request.get_data())
        if operation.name == "GetDevice":
            parameters["userAgent"] = request.headers.get("User-Agent", "")
        if job:
            permissions.require_braket(job, operation.name, region, parameters)
        method = getattr(self._api(), xform_name(operation.name), None)
        if method is None:
            raise invalid(f"local_sim does not offer {operation.name}")
        reply = json.dumps(method(region, parameters))
        return Response(reply, operation.http["responseCode"], mimetype="application/json")


def _injected_message(code: str) -> str:
    if code == "ExpiredTokenException":
        return "The security token included in the request is expired"
    return re.sub(r"(?<=.)([A-Z])", r" \1", code.removesuffix("Exception")).capitalize()


def _error_response(error: ApiError, service: str) -> Response:
    status = protocol.http_status(error.code)
    if service not in ("s3", "sts", "iam"):
        body = json.dumps({"__type": error.code, "message": str(error), **error.details})
        return Response(body, status, {"x-amzn-ErrorType": error.code}, "application/json")
    codes = _S3_CODES if service == "s3" else _XML_CODES
    code, status = codes.get(error.code, (error.code, status))
    body = f"<Error><Code>{code}</Code><Message>{escape(str(error))}</Message></Error>"
    body = body if service == "s3" else f"<ErrorResponse>{body}</ErrorResponse>"
    return Response(body, status, mimetype="text/xml")
