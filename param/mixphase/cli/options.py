"""The flags that `run`, `inspect` and `evaluate` share: what to read, and how to run the scheme."""

import argparse
import glob
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixphase import settings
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

_NO_LIMIT = "none"


def _pair(text: str) -> tuple[str, str]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not key or not value:
        raise argparse.ArgumentTypeError(f"{text!r} needs a name on each side of an = sign")
    return key, value


def _lift(text: str) -> float | str:
    try:
        return _NO_LIMIT if text.lower() == _NO_LIMIT else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither metres nor 'none'") from None


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--var",
        action="append",
        type=_pair,
        metavar="QUANTITY=NAME",
        help="the variable for a quantity, as in tke=e_turb or omega=W; may be repeated",
    )
    add(
        "--unit",
        action="append",
        type=_pair,
        metavar="QUANTITY=UNIT",
        help="the unit of a quantity or variable, as in pressure=hPa; may be repeated",
    )
    add("--config", type=Path, metavar="TOML", help="a file of these options; flags override it")
    add(
        "--time",
        metavar="START[/END]",
        help="only these times, as in 2020-03-13 or 2020-03-13T06/2020-03-14",
    )
    add(
        "--region",
        nargs=4,
        type=float,
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        help="only this region, in degrees north and east",
    )
    add("--point", nargs=2, type=float, metavar=("LAT", "LON"), help="only the nearest column")
    add(
        "--group",
        metavar="NAME",
        help="the netCDF group, or GRIB type of level, where several have a temperature",
    )
    add(
        "--strict",
        action=argparse.BooleanOptionalAction,
        help="refuse an input that would be read with a warning, as in a batch job",
    )


def _add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("settings").add_argument
    add(
        "--pdf",
        type=as_key,
        metavar="NAME",
        help=f"{', '.join(settings.PDFS)}, or f1 to f6 (default: red_noise)",
    )
    add(
        "--gamma-form",
        type=as_key,
        choices=tuple(settings.GAMMA_FORMS),
        help="for --pdf gamma (default: stratonovich)",
    )
    add("--variance-scale", type=float, metavar="X", help="a factor on the noise (default: 1)")
    add("--capacitance", type=float, metavar="X", help="the crystals' shape factor (default: 1)")
    add(
        "--max-lift",
        type=_lift,
        metavar="M",
        help="how far the updraft may lift the air, m, or none (default: 50 given a humidity)",
    )
    add(
        "--latent-heating",
        action=argparse.BooleanOptionalAction,
        help="let the heat of condensation reduce the liquid (default: off)",
    )
    add(
        "--preset",
        metavar="NAME",
        type=as_key,
        help="partition (the two-way step; reads the input's cloud liquid) or calibrated",
    )
    add(
        "--method",
        type=as_key,
        choices=settings.METHODS,
        help="table is faster for the skewed distributions",
    )
    add(
        "--backend",
        type=as_key,
        choices=settings.BACKENDS,
        help="default: fortran where it was compiled",
    )
    add("--threads", type=int, metavar="N", help="default: OMP_NUM_THREADS, or else all the cores")
    add(
        "--on-invalid",
        type=as_key,
        choices=settings.ON_INVALID,
        help="stop at a cell out of range (default), or flag it",
    )


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add INPUT... and every flag that bears on reading it or on the scheme."""
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="netCDF, GRIB, Zarr or CSV; several files or a glob, split by time or by variable",
    )
    _add_reading(parser)
    constants = parser.add_argument_group(
        "constants", "One value for all cells, in place of the input's: in SI, or as in 50um."
    )
    for name, meaning in INPUT_NAMES.items():
        constants.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=meaning)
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
    chosen = read_config(args.config) if args.config else {}
    names = (*INPUT_NAMES, *SETTING_NAMES, *SELECTIONS, "preset", "strict")
    flags = {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}
    if flags.get("max_lift") == _NO_LIMIT:
        flags["max_lift"] = None
    named = text_mapping("variables", with_keys(dict(args.var or ()), QUANTITIES))
    units = with_keys(dict(args.unit or ()), QUANTITIES)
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
