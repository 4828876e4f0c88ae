"""The flags that `run`, `inspect` and `evaluate` share: what to read, and how to run the scheme."""

import argparse
import glob
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixphase import catalogue, settings
from mixphase.errors import InputError
from mixphase.offline.recognise.choices import (
    INPUT_NAMES,
    SETTING_NAMES,
    refusing_warnings,
    text_mapping,
)
from mixphase.offline.recognise.config import SELECTIONS, as_key, read_config, with_keys
from mixphase.offline.recognise.variables.quantities import QUANTITIES

if TYPE_CHECKING:
    import xarray as xr

_SWITCH = argparse.BooleanOptionalAction


def _pair(text: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise argparse.ArgumentTypeError(f"{text!r} needs a name on each side of an = sign")
    return key, value


def _lift(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither metres nor 'none'") from None


def _adder(parser: argparse.ArgumentParser, *heading: str) -> Callable[..., Any]:
    """A function that adds a flag to a new group, from its name, its value's name and its help."""
    # A flag that is not given stays out of the arguments, and so overrides nothing.
    group = parser.add_argument_group(*heading, argument_default=argparse.SUPPRESS)
    # From Python 3.14 on, a switch refuses a metavar, even None.
    return lambda flag, value, text, **how: group.add_argument(
        flag, help=text, **how, **({"metavar": value} if value else {})
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = _adder(parser, "reading")
    pairs = {"action": "append", "type": _pair, "default": []}
    add("--var", "QUANTITY=NAME", "Name a variable, as in tke=e_turb. Repeat it for more.", **pairs)
    add("--unit", "QUANTITY=UNIT", "Give a unit, as in pressure=hPa. Repeat it for more.", **pairs)
    add("--config", "TOML", "Read these options from a file. Flags override it.", type=Path)
    add("--time", "START[/END]", "Use only these times, as in 2020-03-13T06/2020-03-14.")
    sides = ("SOUTH", "NORTH", "WEST", "EAST")
    add("--region", sides, "Use only this region, in degrees north and east.", nargs=4, type=float)
    add("--point", ("LAT", "LON"), "Use only the nearest column.", nargs=2, type=float)
    add("--group", "NAME", "Use this netCDF group or GRIB type of level, if there are several.")
    add("--strict", None, "Refuse an input that would be read with a warning.", action=_SWITCH)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = _adder(parser, "settings")
    pdfs = f"{', '.join(catalogue.PDFS)}, or f1 to f{len(catalogue.PDFS)}"
    add("--pdf", "NAME", f"Choose the distribution: {pdfs}. The default is red_noise.", type=as_key)
    add(
        "--preset",
        "NAME",
        "Choose partition or calibrated. Both find the mixing length from the profile, and "
        "partition also reads the input's cloud liquid.",
        type=as_key,
    )
    add(
        "--formulation",
        None,
        "Choose the version of the physics. The default is 2, and 1 is that of mixphase 0.1.",
        type=int,
        choices=catalogue.FORMULATIONS,
    )
    add(
        "--variance-scale", "X", "Multiply the noise's variance by X. The default is 1.", type=float
    )
    add("--capacitance", "X", "Set the crystals' shape factor. The default is 1.", type=float)
    add(
        "--max-lift",
        "M",
        "Let the updraft lift the air by M metres at most, or give `none` for no limit. The "
        "default is 50 if the input has a humidity, and no limit if it has not.",
        type=_lift,
    )
    heating = "Let the heat of condensation reduce the liquid. The default is off."
    add("--latent-heating", None, heating, action=_SWITCH)
    for flag, choices, text in (
        ("--gamma-form", catalogue.GAMMA_FORMS, "Choose the form of --pdf gamma."),
        ("--method", catalogue.METHODS, "A table is faster for the skewed distributions."),
        ("--backend", settings.BACKENDS, "`auto` takes Fortran if it was compiled."),
        ("--on-invalid", settings.ON_INVALID, "Stop at a cell that is out of range, or flag it."),
    ):
        default = getattr(settings.Settings, as_key(flag[2:]))
        add(flag, None, f"{text} The default is {default}.", type=as_key, choices=tuple(choices))
    add(
        "--threads",
        "N",
        "Compute in N threads. The default is OMP_NUM_THREADS, or else the number of cores; for "
        "`run` it is at most 4. On a cluster, N threads compute each block, and the default is 1.",
        type=int,
    )


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add INPUT... and every flag that bears on reading it or on the scheme."""
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="Read this netCDF, GRIB, Zarr or text file. Several files, or a pattern, may split "
        "the input by time or by variable.",
    )
    _add_reading(parser)
    text = "Each gives one value to all cells, in SI or with a unit, as in 50um."
    add = _adder(parser, "constants", text)
    for name, meaning in INPUT_NAMES.items():
        add(f"--{name.replace('_', '-')}", "X", meaning)
    _add_settings(parser)


def input_paths(args: argparse.Namespace) -> list[Path]:
    """The files to read, each once, with any globs that the shell left expanded."""
    paths: dict[Path, Path] = {}
    for pattern in map(str, args.inputs):
        literal = Path(pattern).expanduser()
        found = [literal] if literal.exists() else sorted(map(Path, glob.glob(str(literal))))
        # cfgrib leaves an index beside each GRIB file that it has opened.
        found = [path for path in found if path.suffix != ".idx"] or found
        if not found:
            raise InputError(
                f"no file {'matches' if glob.has_magic(pattern) else 'is named'} {pattern}"
            )
        for path in found:
            paths.setdefault(path.resolve(), path)
    return list(paths.values())


def chosen_from(args: argparse.Namespace) -> dict[str, Any]:
    """The settings file, overridden by the flags."""
    chosen = read_config(args.config) if "config" in args else {}
    names = (*INPUT_NAMES, *SETTING_NAMES, *SELECTIONS, "preset", "strict")
    flags = {name: getattr(args, name) for name in names if name in args}
    named = text_mapping("variables", with_keys(dict(args.var), QUANTITIES))
    units = with_keys(dict(args.unit), QUANTITIES)
    # A constant and a variable are two ways to choose one input, as a region and a point are.
    overridden = {*named, *(("region", "point") if {"region", "point"} & set(flags) else ())}
    variables = {k: name for k, name in chosen.get("variables", {}).items() if k not in flags}
    chosen = {name: value for name, value in chosen.items() if name not in overridden} | flags
    return chosen | {"variables": variables | named, "units": chosen.get("units", {}) | units}


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `diagnose_dataset`: only what the user chose."""
    return {name: value for name, value in chosen_from(args).items() if name not in SELECTIONS}


def open_from(args: argparse.Namespace) -> "xr.Dataset":
    """The inputs as one lazy dataset, cut to the times and places that were asked for."""
    paths, chosen = input_paths(args), chosen_from(args)

    from mixphase.offline.recognise.opening import open_inputs

    with refusing_warnings(chosen.get("strict", False)):
        return open_inputs(paths, **{name: chosen.get(name) for name in SELECTIONS})
