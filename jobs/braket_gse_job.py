"""The entry script of a hybrid job. `braket-gse submit` uploads it beside the package's source."""


def main() -> None:
    # It takes no parameters, so the container passes no hyperparameters with guessed types.
    from braket_gse.cloud.container import run_job

    run_job()
