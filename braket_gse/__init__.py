"""Ground-state energies with an error bar that holds.

The names in `__all__` are the whole public interface. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from braket_gse.core.errors import DeviceError, InputError
from braket_gse.core.version import __version__

if TYPE_CHECKING:
    from braket_gse.analysis.extrapolation import extrapolate
    from braket_gse.analysis.scan import ScanResult
    from braket_gse.analysis.spectrum import MeasuredSpectrum
    from braket_gse.api import circuit, estimate, inspect, load_result, plan, resume
    from braket_gse.cloud.job import Job
    from braket_gse.cloud.submit import submit
    from braket_gse.planning.plan import Plan
    from braket_gse.problem.spectrum import Spectrum
    from braket_gse.report.write import write_report
    from braket_gse.runs.result import Result
    from braket_gse.studies.refinement import refine
    from braket_gse.studies.scans.driver import resume_scan, scan
    from braket_gse.studies.spectrum import spectrum

__all__ = [
    "DeviceError",
    "InputError",
    "Job",
    "MeasuredSpectrum",
    "Plan",
    "Result",
    "ScanResult",
    "Spectrum",
    "__version__",
    "circuit",
    "estimate",
    "extrapolate",
    "inspect",
    "load_result",
    "plan",
    "refine",
    "resume",
    "resume_scan",
    "scan",
    "spectrum",
    "submit",
    "write_report",
]

_HOMES = {
    "MeasuredSpectrum": "analysis.spectrum",
    "spectrum": "studies.spectrum",
    "write_report": "report.write",
    "resume_scan": "studies.scans.driver",
    "scan": "studies.scans.driver",
    "ScanResult": "analysis.scan",
    "refine": "studies.refinement",
    "extrapolate": "analysis.extrapolation",
    "Job": "cloud.job",
    "submit": "cloud.submit",
    "Plan": "planning.plan",
    "Result": "runs.result",
    "Spectrum": "problem.spectrum",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
