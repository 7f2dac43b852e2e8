"""`fit`: a few damped levels, fitted to the signal. Its interval is measured, and not proven."""

from braket_gse.estimators.base import Method
from braket_gse.estimators.fit import forecast
from braket_gse.estimators.fit.estimator import Fit

METHOD = Method(
    start=Fit,
    forecast=forecast.forecast,
    proven=False,
    sequential=True,
    handles_damping=True,
    fits=True,
)
