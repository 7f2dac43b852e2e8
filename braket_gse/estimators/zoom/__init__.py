"""`zoom`: a filter designed for each stage, at the least cost on the device's price list."""

from braket_gse.estimators.base import Method
from braket_gse.estimators.zoom.candidates import leans_on_gap
from braket_gse.estimators.zoom.estimator import Zoom
from braket_gse.estimators.zoom.forecast import forecast
from braket_gse.estimators.zoom.shallow import ShallowZoom, shallow_forecast

METHOD = Method(
    start=lambda search: ShallowZoom(search) if search.shallow else Zoom(search),
    forecast=lambda search: shallow_forecast(search) if search.shallow else forecast(search),
    proven=True,
    sequential=True,
    handles_damping=True,
    upper_end_uses_gap=lambda search: bool(search.shallow) or leans_on_gap(search),
    goes_shallow=True,
    reports_fit=True,
    compared=True,
    recommended=True,
)
