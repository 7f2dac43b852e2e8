"""The methods by name. Each module offers one `METHOD`."""

from __future__ import annotations

from importlib import import_module

from braket_gse.estimators.base import Method

METHODS = {
    "acdf": "braket_gse.estimators.cdf.acdf",
    "zoom": "braket_gse.estimators.zoom",
    "paper": "braket_gse.estimators.cdf.paper",
    "heuristic": "braket_gse.estimators.cdf.heuristic",
    "qpe": "braket_gse.estimators.baselines.qpe",
    "qeea": "braket_gse.estimators.baselines.qeea",
    "spectrum": "braket_gse.estimators.spectrum.survey",
}


def find_method(name: str) -> Method:
    method: Method = import_module(METHODS[name]).METHOD
    return method
