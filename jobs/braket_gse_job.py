"""The entry script of a hybrid job. `braket-gse submit` uploads it beside the package's source."""

from braket_gse.cloud.container import Container
from braket_gse.runs.launch import live_device, run_to_end


def main() -> None:
    """It takes no parameters, so that Braket passes no hyperparameters with guessed types."""
    # However the block ends, the run folder goes to S3 with every shot taken so far.
    with Container() as job:
        # The Hamiltonian, the start state, the circuits' design, and any earlier job's shots.
        record = job.read_input()

        # The device as AWS describes it now, or None for a simulator inside the job.
        device = live_device(record.experiment.settings)

        # The estimator asks for Hadamard tests, and each batch of outcomes is checkpointed.
        # The bracket is logged as it narrows, for the console's charts.
        result = run_to_end(record, device=device, watch=job.log_progress)

        job.save_result(result)
