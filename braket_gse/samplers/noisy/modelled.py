"""Circuits under a Braket NoiseModel, on Braket's density-matrix simulator."""

from __future__ import annotations

import warnings
from typing import Any

from braket_gse.circuits.export import to_braket
from braket_gse.circuits.program import Program
from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.noise.sources import model_from_json
from braket_gse.samplers.local import in_measured_order


class ModelSimulator:
    def __init__(self, content: dict[str, Any] | None) -> None:
        self._model = _for_measurements(model_from_json(content or {"instructions": []}))

    def probabilities(self, program: Program) -> Floats:
        """The distribution of the measured bits, the first being the most significant."""
        from braket.circuits import Circuit
        from braket.circuits.measure import Measure
        from braket.devices import LocalSimulator

        noisy = self._noisy(program)
        circuit = Circuit([_writable(i) for i in noisy if not isinstance(i.operator, Measure)])
        circuit.i(range(program.qubits)).probability(sorted(program.measured))
        with warnings.catch_warnings():
            # A run's shortest circuits may have no gate that the model names.
            warnings.filterwarnings("ignore", "You are running a noise-free circuit")
            result: Any = LocalSimulator("braket_dm").run(circuit, shots=0).result()
        return in_measured_order(result.values[0], program)

    def check(self, sample: Program) -> None:
        from braket.circuits import Noise

        if not any(isinstance(item.operator, Noise) for item in self._noisy(sample)):
            names = sorted({gate.name for block in sample.blocks for gate in block.gates})
            raise InputError(
                f"The noise model touches nothing in these circuits, which have the gates "
                f"{', '.join(names)} on qubits 0 to {sample.qubits - 1}. Name those."
            )

    def _noisy(self, program: Program) -> list[Any]:
        try:
            return list(self._model.apply(to_braket(program)).instructions)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"Braket cannot apply the noise model: {error}. Give each channel criteria for "
                "gates of its own width."
            ) from None


def _writable(item: Any) -> Any:
    """The SDK has no OpenQASM for a two-qubit Pauli channel, but has for its Kraus form."""
    from braket.circuits import Instruction, Noise

    if not isinstance(item.operator, Noise.TwoQubitPauliChannel):
        return item
    return Instruction(Noise.Kraus([m for m in item.operator.to_matrix() if m.any()]), item.target)


def _for_measurements(model: Any) -> Any:
    """Braket gives a measurement no noise that was written for the observable Z. This does."""
    from braket.circuits.noise_model import MeasureCriteria, ObservableCriteria

    items = list(model.instructions)
    if not any(isinstance(item.criteria, MeasureCriteria) for item in items):
        for item in items:
            if isinstance(item.criteria, ObservableCriteria):
                criteria = item.criteria.to_dict()
                if "Z" in (criteria["observables"] or "Z"):
                    model.add_noise(item.noise, MeasureCriteria(criteria["qubits"]))
    return model
