"""The command line. Each command is a module with ``add_arguments(parser)`` and ``run(args)``."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from xhydroerr.cli import compare, demo, diagnose, evaluate, extract, files, metrics, report
from xhydroerr.engine.results import library_version

_COMMANDS = {
    "report": report,
    "diagnose": diagnose,
    "evaluate": evaluate,
    "compare": compare,
    "extract": extract,
    "metrics": metrics,
    "demo": demo,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"xhydroerr: error: {message}. See '{self.prog} --help'.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Any failure is one line on standard error."""
    args = _parser().parse_args(argv)
    try:
        with files.reported():
            _COMMANDS[args.command].run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("xhydroerr: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if args.debug:
            raise
        print(f"xhydroerr: error: {_one_line(error)}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="xhydroerr", description="Evaluate streamflow models against gauges.")
    parser.add_argument("--version", action="version", version=f"xhydroerr {library_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.add_argument("--debug", action="store_true", help="show the traceback of an error")
    return parser


def _one_line(error: Exception) -> str:
    text = " ".join(str(error).split())
    if text and isinstance(error, ValueError | TypeError | OSError | ImportError | MemoryError):
        return text
    return f"{type(error).__name__}: {text} (--debug shows where)"
