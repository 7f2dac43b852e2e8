"""python -m local_sim [options] -- COMMAND…, and python -m local_sim serve [options]"""

from __future__ import annotations

import argparse
import os
import secrets
import signal
import subprocess
import sys
from pathlib import Path

from braket_gse.core.errors import InputError
from local_sim.environment import masked_environment
from local_sim.serve import serve


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m local_sim",
        usage="%(prog)s [options] -- COMMAND...\n       %(prog)s serve [options]",
        description="Run a command against a stand-in for Amazon Braket on this machine. "
        "Nothing reaches AWS, and the account lasts as long as the command. With serve, it lasts "
        "until Ctrl-C, and the lines that point another terminal at it are printed.",
    )
    add = parser.add_argument
    add(
        "--devices",
        action="append",
        default=[],
        metavar="PATH",
        help="serve a saved capability document, or a folder of them (repeatable)",
    )
    add("--noise", action="store_true", help="add each QPU's calibrated noise")
    add("--seed", type=int, help="seed of the simulated outcomes (default: random)")
    add("--empty-account", action="store_true", help="start without the jobs' execution role")
    add("--prices", metavar="FILE", help="TOML file that overrides prices and limits")
    add(
        "--profile",
        action="append",
        default=[],
        metavar="NAME",
        help="offer an AWS profile of this name, with dummy credentials (repeatable)",
    )
    add("--job-python", metavar="PYTHON", help="interpreter that runs jobs (default: this one)")
    add("--bill", action="store_true", help="print what AWS would have charged, on standard error")
    add("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    return parser


def _read_arguments() -> tuple[argparse.Namespace, list[str] | None]:
    """The options, and the command to run. It is None for serve."""
    parser = _parser()
    options = parser.parse_args()
    words = options.command
    if words[:1] == ["serve"] and "--" not in sys.argv[: -len(words)]:
        parser.parse_args(words[1:], options)
        if options.command:
            parser.error("serve takes no command. To run one, leave serve out")
        return options, None
    command = words[words[:1] == ["--"] :]
    if not command:
        parser.error("give serve, or a command after --, such as: -- braket-gse submit ...")
    return options, command


def _documents(names: list[str]) -> list[Path]:
    documents = []
    for path in (Path(name).expanduser() for name in names):
        found = sorted(path.glob("*.json")) if path.is_dir() else [path]
        if not found:
            raise InputError(f"The folder {str(path)!r} holds no .json file. Check --devices.")
        documents += found
    return documents


def _run(command: list[str], environment: dict[str, str]) -> int:
    """The command's exit code, as a shell would give it."""
    try:
        process = subprocess.Popen(command, env=environment)
    except OSError as error:
        print(f"local_sim: cannot run {command[0]!r}: {error.strerror}.", file=sys.stderr)
        return 127 if isinstance(error, FileNotFoundError) else 126
    # A terminal sends Ctrl-C to the command too, which needs the service while it cleans up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda number, _: process.send_signal(number))
    code = process.wait()
    return code if code >= 0 else 128 - code


def main() -> int:
    options, command = _read_arguments()
    # moto opens boto3 sessions of its own, which must not see the user's profile either.
    for name in os.environ.keys() - masked_environment().keys():
        del os.environ[name]
    os.environ.update(AWS_CONFIG_FILE=os.devnull, AWS_SHARED_CREDENTIALS_FILE=os.devnull)
    from local_sim.service import Service

    try:
        service = Service(
            seed=secrets.randbits(63) if options.seed is None else options.seed,
            noise=options.noise,
            documents=_documents(options.devices),
            prices=options.prices,
            empty_account=options.empty_account,
            profiles=options.profile,
            job_python=options.job_python,
        )
    except InputError as error:
        print(f"local_sim: {error}", file=sys.stderr)
        return 2
    with service:
        if command is None:
            serve(service.url, service.environment)
            code, advice = 0, ""
        else:
            code = _run(command, service.command_environment())
            advice = " Let the command wait for it (--wait), or use `python -m local_sim serve`."
        for job in service.jobs:
            if not job.ended_at:
                print(
                    f"local_sim: the job {job.name} ends unfinished with the service.{advice}",
                    file=sys.stderr,
                )
    if options.bill:
        bill = service.bill
        print(
            f"local_sim: {len(service.tasks)} tasks cost ${bill.tasks:.4f}, and "
            f"{len(service.jobs)} jobs' instances ${bill.instances:.4f}.",
            file=sys.stderr,
        )
    return code


if __name__ == "__main__":
    sys.exit(main())
