"""Errors whose message names the cause and the fix; the command line prints them as one line."""

import importlib
import sys
import warnings
from types import ModuleType


class InputError(ValueError):
    """An argument, a setting or a file that mixphase cannot use."""


class InvalidCellError(InputError):
    """A cell holds a value that is infinite or outside the physical range.

    Attributes:
        argument: The name of the input.
        index: The cell's index in the broadcast shape.
        value: The offending value, in SI.
    """

    def __init__(
        self, message: str, argument: str = "", index: tuple[int, ...] = (), value: float = 0.0
    ) -> None:
        super().__init__(message)
        self.argument = argument
        self.index = index
        self.value = value


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def warn(message: str) -> None:
    """A warning that points at the user's own line, however deep in the package it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "mixphase":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the package {module}, which is not installed. "
            f"In the source folder of mixphase, run: pip install '.[{extra}]'"
        ) from error
