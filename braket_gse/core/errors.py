"""The three ways in which a run ends early."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy (exit code 2)."""


class DeviceError(RuntimeError):
    """A device or service failed. Nothing recorded is lost, and the run resumes (exit code 1)."""


class Stopped(Exception):
    """Raised by a sampler at a cap or a cancellation. The run returns its bracket so far."""
