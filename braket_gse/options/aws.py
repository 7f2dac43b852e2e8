"""Options for Amazon Braket."""

from __future__ import annotations

from dataclasses import dataclass

from braket_gse.options.declare import option


@dataclass(frozen=True, kw_only=True)
class AwsOptions:
    profile: str | None = option(None, str, "AWS profile")
    region: str | None = option(None, str, "AWS region (default: the device's)")
    prices: str | None = option(None, str, "TOML file that overrides prices and limits", path=True)
