"""Errors under the names that AWS gives them."""

from __future__ import annotations

from typing import Any


class ApiError(Exception):
    """A refusal. `details` are further members of the reply."""

    def __init__(self, code: str, message: str, **details: Any) -> None:
        super().__init__(message)
        self.code, self.details = code, details


def invalid(message: str, **details: Any) -> ApiError:
    return ApiError("ValidationException", message, **details)


def not_found(what: str) -> ApiError:
    return ApiError("ResourceNotFoundException", f"{what} was not found")
