"""Open the parts of a GRIB file that the scheme can use, through cfgrib."""

import logging
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from mixphase.errors import InputError, require
from mixphase.offline.read.formats import GRIB_START, LONGEST_PREAMBLE, damaged
from mixphase.offline.read.lock import LibraryLock
from mixphase.offline.read.notes import UNOPENED

_COLUMNS = ("isobaricInhPa", "hybrid", "hybridLayer", "generalVerticalLayer", "generalVertical")
_LONGEST_GAP = 4096  # bytes between messages, such as the header of a bulletin
_PADDING = b"\0 \r\n\x03"
_AT_SURFACE = ("sp", "lnsp", "orog", "z", "pres", "gh", "h")
_RENAMED_AT_SURFACE = {"pres": "sp", "gh": "orog", "h": "orog", "z": "z_surface"}
_CODE_KEYS = ("discipline", "parameterCategory", "parameterNumber")
_CATEGORIES = (0, 1, 2, 3, 6, 19)  # temperature, moisture, momentum, mass, cloud and turbulence


class _Field(NamedTuple):
    """What the messages of one field share."""

    kind: str  # of level
    name: str
    parameter: int
    code: tuple[int, ...]  # the WMO's, where ecCodes has no name for the field


def _check_whole(path: Path, position: int) -> None:
    """Walk on from the first message, since ecCodes passes over damaged ones in silence."""
    size = path.stat().st_size
    with path.open("rb") as file:
        while position < size:
            file.seek(position)
            ahead = file.read(_LONGEST_GAP)
            start = ahead.find(b"GRIB")
            if start < 0:
                is_gap = len(ahead) < _LONGEST_GAP and not b"GRIB".startswith(ahead)
                if ahead.strip(_PADDING) and not is_gap:
                    raise damaged(path, f"no message starts at byte {position}")
                position += max(len(ahead) - 3, 1)
                continue
            position += start
            file.seek(position)
            head = file.read(16)
            first_edition = head[7:8] == b"\x01"
            length = int.from_bytes(head[4:7] if first_edition else head[8:], "big")
            file.seek(min(position + max(length, 4) - 4, size))
            if file.read(4) != b"7777":
                file.seek(max(0, size - _LONGEST_GAP))
                # A very long message of edition 1 has its length in a code of its own.
                is_long = first_edition and length >= 1 << 23
                if is_long and file.read().rstrip(_PADDING).endswith(b"7777"):
                    return
                raise damaged(path, f"the message at byte {position} has no end")
            position += length


def _by_code(eccodes: Any, code: tuple[int, ...]) -> dict[str, str]:
    """A code's name and unit in the WMO's newest table, which a file's own may predate."""
    message = eccodes.codes_grib_new_from_samples("GRIB2")
    try:
        newest = eccodes.codes_get(message, "tablesVersionLatest")
        for key, value in zip(("tablesVersion", *_CODE_KEYS), (newest, *code), strict=True):
            eccodes.codes_set(message, key, value)
        name, unit = (eccodes.codes_get(message, f"parameter{key}") for key in ("Name", "Units"))
    finally:
        eccodes.codes_release(message)
    if name.isdecimal() or name == "unknown":
        return {"long_name": f"unknown GRIB code {'-'.join(map(str, code))}", "units": "unknown"}
    return {"long_name": name, "units": unit}


def _inventory(
    cfgrib: Any, path: Path, errors: str
) -> tuple[dict[_Field, set[float]], dict[_Field, dict[str, str]]]:
    """The levels of each field, and its name and unit."""
    levels, labels = defaultdict(set), {}
    for _, message in cfgrib.FileStream(str(path), errors=errors).items():
        name, code = message["shortName"], tuple[int, ...]()
        if message["gridType"] == "sh" and name in ("t", "lnsp"):
            raise InputError(
                f"{path} holds spherical harmonics; ask the archive for a grid, or use cdo sp2gp"
            )
        if name == "unknown":
            code = tuple(message[key] for key in _CODE_KEYS) if message["edition"] == 2 else ()
            if not code or code[0] != 0 or code[1] not in _CATEGORIES:
                continue
            name = "grib_" + "_".join(map(str, code))
        field = _Field(message["typeOfLevel"], name, message["paramId"], code)
        if field not in levels:
            labels[field] = {"long_name": message["name"], "units": message["units"]}
        levels[field].add(message["level"])
    return levels, labels


def _level_types(path: Path, levels: dict[_Field, set[float]], wanted: str | None) -> list[str]:
    """Pressure levels and model levels may share a file; the temperature decides."""
    counts = {field.kind: len(at) for field, at in levels.items() if field.name in ("t", "pt")}
    if wanted and counts and wanted not in counts:
        raise InputError(f"{path} has its temperature on {', '.join(counts)}, and not on {wanted}")
    usual = {kind: n for kind, n in counts.items() if kind in _COLUMNS}
    counts = usual or {kind: n for kind, n in counts.items() if n > 1}
    kinds = [wanted or max(counts, key=lambda kind: counts[kind])] if counts else list(_COLUMNS)
    # Its half levels hold w and the TKE.
    return [*kinds, "generalVertical"] if "generalVerticalLayer" in kinds else kinds


def _open_field(path: Path, field: _Field, folder: str, errors: str) -> xr.Dataset:
    keys = {"typeOfLevel": field.kind, "paramId": field.parameter}
    piece = xr.open_dataset(
        path,
        engine="cfgrib",
        cache=False,
        lock=LibraryLock(),
        decode_timedelta=True,
        indexpath=str(Path(folder) / "{short_hash}.idx"),
        filter_by_keys=keys | dict(zip(_CODE_KEYS, field.code, strict=False)),
        read_keys=["generatingProcessIdentifier", *(["pv"] if field.kind == "hybrid" else [])],
        ignore_keys=["dataType"],  # an analysis and its forecasts belong together
        errors=errors,
    )
    piece.attrs.pop("history", None)
    return piece.rename(dict.fromkeys(piece.data_vars, field.name)) if field.code else piece


def open_grib(path: Path, level_type: str | None = None) -> list[xr.Dataset]:
    """One dataset for each field, since every field may have levels of its own."""
    cfgrib = require("cfgrib", "grib", "Reading GRIB")
    eccodes = require("eccodes", "grib", "Reading GRIB")
    with path.open("rb") as file:
        preamble = GRIB_START.split(file.read(LONGEST_PREAMBLE), maxsplit=1)[0]
    _check_whole(path, len(preamble))
    errors = "ignore" if b"GRIB" in preamble else "raise"  # ecCodes takes the word for a message
    logging.getLogger("cfgrib").setLevel(logging.CRITICAL)
    pieces: list[xr.Dataset] = []
    unopened = {}
    try:
        levels, labels = _inventory(cfgrib, path, errors)
        kinds = _level_types(path, levels, level_type)
        # The index would otherwise be built for each field, or left beside the user's file.
        with tempfile.TemporaryDirectory() as folder:
            for field, at in levels.items():
                kind, name, _, code = field
                attrs = _by_code(eccodes, code) if code else labels[field]
                as_level = kind == "hybrid" and name in ("z", "lnsp") and len(at) == 1
                ground = kind == "surface" or as_level
                if not (name in _AT_SURFACE if ground else kind in kinds):
                    if kind in _COLUMNS and len(at) > 2:
                        unopened[f"{kind}/{name}"] = attrs
                    continue
                piece = _open_field(path, field, folder, errors)
                if code:
                    piece[name].attrs |= attrs
                if ground:
                    renames = {old: new for old, new in _RENAMED_AT_SURFACE.items() if old in piece}
                    piece = piece.drop_vars(kind, errors="ignore").rename(renames)
                # The ground may be there twice, as a surface field and as model level 1.
                if not (ground and any(set(piece) == set(other) for other in pieces)):
                    pieces.append(piece)
    except InputError:
        raise
    except (eccodes.CodesInternalError, EOFError, ValueError, KeyError) as error:
        raise damaged(path, error) from None
    if not pieces:
        raise InputError(f"{path} has no fields on pressure or model levels, so it is not an input")
    pieces[0].encoding[UNOPENED] = unopened
    return pieces
