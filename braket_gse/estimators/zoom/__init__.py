"""`zoom`: a filter designed for each stage, at the least cost on the device's price list."""

from braket_gse.estimators.base import Method
from braket_gse.estimators.zoom.candidates import leans_on_gap
from braket_gse.estimators.zoom.estimator import Zoom
from braket_gse.estimators.zoom.forecast import forecast

METHOD = Method(
    start=Zoom,
    forecast=forecast,
    proven=True,
    sequential=True,
    handles_damping=True,
    upper_end_uses_gap=leans_on_gap,
    compared=True,
    recommended=True,
)
