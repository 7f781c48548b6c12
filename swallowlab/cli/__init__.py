"""The ``swallowlab`` command. Each public module here is one subcommand.

A subcommand's module has a docstring, ``configure(parser)`` and ``run(arguments) -> int``.
With ``split(words)``, it takes words out before parsing, and gets them as ``arguments.further``.
It imports its analyses inside ``run``, so that ``--help`` is quick.
"""

import argparse
import io
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .._version import __version__
from ..errors import SwallowlabError
from ._messages import say

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{message}. See '{self.prog} --help'.")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows defaults to a code page that cannot hold every file name.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    parser = _Parser(prog="swallowlab", description="Swallowing accelerometry.")
    parser.add_argument("--version", action="version", version=f"swallowlab {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    words = list(sys.argv[1:] if argv is None else argv)
    further: list[str] = []
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = import_module(f".{found.name}", __name__)
            summary = (module.__doc__ or "").partition("\n")[0]
            command = commands.add_parser(
                found.name, help=summary, description=module.__doc__, allow_abbrev=False
            )
            module.configure(command)
            command.set_defaults(run=module.run)
            if words[:1] == [found.name] and hasattr(module, "split"):
                words[1:], further = module.split(words[1:])
    arguments = parser.parse_args(words, argparse.Namespace(further=further))
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            return int(arguments.run(arguments))
        except (SwallowlabError, OSError) as error:
            say(str(error))
            return 1
        except KeyboardInterrupt:
            return 130
