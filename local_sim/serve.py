"""Keeping an account alive for other terminals."""

from __future__ import annotations

import os
import shlex
import signal
import sys
import time
from collections.abc import Mapping

from local_sim.environment import KEPT_PREFIX, MASKED_PREFIXES

_PROXY_EXEMPTIONS = ("NO_PROXY", "no_proxy")


def shell_lines(variables: Mapping[str, str]) -> list[str]:
    """For sh, bash and zsh. They mask what the other terminal holds, which is not known here."""
    names = f"^({'|'.join(MASKED_PREFIXES)})[A-Za-z0-9_]*="
    found = f"env | grep -Eo {shlex.quote(names)} | grep -v '^{KEPT_PREFIX}' | tr -d '='"
    lines = [f"unset AWS_PROFILE $({found})"]
    lines.append(f'export PATH={shlex.quote(os.path.dirname(sys.executable))}:"$PATH"')
    for name, value in variables.items():
        own = f'"${{{name}:+,${name}}}"' if name in _PROXY_EXEMPTIONS else ""
        lines.append(f"export {name}={shlex.quote(value)}{own}")
    return lines


def serve(url: str, variables: Mapping[str, str]) -> None:
    """Returns at Ctrl-C, SIGTERM or SIGHUP. Standard output holds the shell's lines alone."""
    received: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        # Under nohup, a closed terminal must not end the service.
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, lambda number, _: received.append(number))
    print(f"local_sim: serving at {url}. Paste this into another terminal:\n", file=sys.stderr)
    print("\n".join(shell_lines(variables)), flush=True)
    print("\nlocal_sim: Ctrl-C ends the account, with its jobs and files.", file=sys.stderr)
    while not received:
        time.sleep(0.1)
