"""The `mixphase` command.

Each subcommand is a module here with `EXAMPLES`, `add_arguments(parser)` and `run(args)`, which
returns the exit status or None for success. Only the module that is asked for gets imported, and it
imports heavy libraries inside `run`, so that `--help` answers at once.
"""

import argparse
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mixphase import __version__
from mixphase.errors import InputError, MissingExtraError

COMMANDS = {
    "run": "Run the scheme on model output, reanalysis, a sounding or a table.",
    "demo": "Run the scheme on a synthetic Arctic cloud, and draw the result.",
    "inspect": "Show what a run would read from a file, and what it would assume.",
    "plot": "Draw an output file.",
    "evaluate": "Score the scheme against a file's own liquid, or fit the mixing length.",
    "table": "Build, verify or describe the lookup tables.",
    "figures": "Draw the figures of the paper.",
    "info": "Show the version, the backend and the installed extras.",
}

EXAMPLES = """examples:
  mixphase demo
  mixphase inspect era5.nc
  mixphase run era5.nc -o out.nc --pdf gamma --mixing-length 500
  mixphase plot out.nc

`mixphase COMMAND --help` lists a command's flags."""


def add_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    """The parser of a new subcommand."""
    return commands.add_parser(
        name,
        help=summary,
        description=summary,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        # An abbreviation that works today would break when a later flag shares its prefix.
        allow_abbrev=False,
    )


def report(lines: list[str]) -> None:
    """Print lines, even to a terminal that lacks some of their characters."""
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "replace").decode(encoding))


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mixphase",
        description="mixphase computes the supercooled liquid that turbulence makes in ice cloud.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"mixphase {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = add_command(commands, name, summary)
        if argv and argv[0] == name:
            module = importlib.import_module(f"{__name__}.{name}")
            command.epilog = module.EXAMPLES
            module.add_arguments(command)
            command.set_defaults(handler=module.run)
    return parser


def _show_warning(message: Warning | str, *_args: object, **_kwargs: object) -> None:
    if not isinstance(message, DeprecationWarning):  # between libraries, and no use to the user
        print(f"mixphase: warning: {message}", file=sys.stderr)


def _complain(words: str, error: BaseException) -> None:
    print(". ".join([f"mixphase: {words}", *getattr(error, "__notes__", ())]), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 0, or 2 for bad input or usage."""
    words = sys.argv[1:] if argv is None else list(argv)
    try:
        args = _parser(words).parse_args(words)
        args.owns_process = argv is None
        logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it tells of its fonts and caches
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return args.handler(args) or 0
    except BrokenPipeError:
        # The reader (head, say) has gone; keep the flush at exit from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, MissingExtraError, OSError) as error:
        _complain(f"error: {error}", error)
        if argv is None and isinstance(error, OSError):
            # At exit HDF5 tries again to close a file that it could not write, and may crash.
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(2)
        return 2
    except MemoryError as error:
        _complain("error: the memory is full; ask for less at a time, or use more memory", error)
        return 2
    except KeyboardInterrupt as error:
        _complain("interrupted", error)
        return 130
