"""`diagnose_dataset`: run the scheme on a dataset's fields, and label the result."""

import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mixphase.catalogue import AIR, DIAGNOSE, FIELDS
from mixphase.errors import InvalidCellError
from mixphase.inputs import Status, is_active
from mixphase.offline.compute import presets
from mixphase.offline.read import axes, blocks
from mixphase.offline.read.blocks import Array
from mixphase.offline.recognise.choices import SETTING_NAMES
from mixphase.offline.recognise.fields import Fields, gather
from mixphase.physics.constants import DEFAULT_CONSTANTS
from mixphase.settings import Settings

_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "fraction": {"units": "1", "long_name": "mixed-phase fraction of the cell"},
    "lwc": {
        "units": "kg m-3",
        "long_name": "supercooled liquid water content, mean over the cell",
        "standard_name": "mass_concentration_of_cloud_liquid_water_in_air",
    },
    "alpha": {"units": "1", "long_name": "inverse white-noise variance of the supersaturation"},
    "s_star": {"units": "1", "long_name": "steady supersaturation over ice"},
    "s_iw": {"units": "1", "long_name": "supersaturation over ice at water saturation"},
    "status": {
        "long_name": "status of the cell, 0 if ordinary",
        "standard_name": "status_flag",
        "flag_masks": np.array([int(bit) for bit in Status], np.int8),
        "flag_meanings": " ".join(str(bit.name).lower() for bit in Status),
    },
    "lwp": {
        "units": "kg m-2",
        "long_name": "supercooled liquid water path",
        "standard_name": "atmosphere_mass_content_of_cloud_liquid_water",
    },
    "input_lwp": {
        "units": "kg m-2",
        "long_name": "the input's own cloud liquid water path, over the active cells",
    },
    "input_lwc": {"units": "kg m-3", "long_name": "the input's own cloud liquid water content"},
}
_STANDARD_NAMES = {
    "temperature": "air_temperature",
    "pressure": "air_pressure",
    "tke": "specific_turbulent_kinetic_energy_of_air",
    "updraft": "upward_air_velocity",
    "ice_number": "number_concentration_of_ice_crystals_in_air",
}
_UNRECORDED = ("backend", "threads", "constants")  # the constants only if they are not ours


def _liquid_path(lwc: Array, thickness: Array, wanted: Array, axis: int) -> Array:
    """kg m⁻², over the cells that have a value; NaN where most of the `wanted` ones have none."""
    layers = lwc * thickness
    path = layers.sum(axis, keepdims=True)
    if not np.isnan(path).any():
        return path
    unknown = np.isnan(layers)
    layers[unknown] = 0.0
    lacking = 2 * (unknown & wanted).sum(axis, keepdims=True) > wanted.sum(axis, keepdims=True)
    return np.where(
        lacking | unknown.all(axis, keepdims=True), np.nan, layers.sum(axis, keepdims=True)
    )


def _run_block(
    constants: Mapping[str, float],
    settings: Settings,
    dims: tuple[str, ...],
    vertical: str | None,
    dtype: np.dtype[Any],
    arrays: dict[str, Array],
    shape: tuple[int, ...],
    origin: tuple[int, ...],
) -> list[Array]:
    thickness, liquid = arrays.pop("thickness", None), arrays.pop("input_lwc", None)
    given: dict[str, Any] = {**constants, **arrays}
    given["temperature"] = np.broadcast_to(np.asarray(given["temperature"], dtype), shape)
    try:
        outputs = [np.asarray(output) for output in presets.evaluate(given, settings)]
    except InvalidCellError as error:
        index = tuple(start + i for start, i in zip(origin, error.index, strict=True))
        place = ", ".join(f"{dim}={i}" for dim, i in zip(dims, index, strict=True))
        raise InvalidCellError(
            f"{error.argument} is {error.value:g} at index ({place}); expected "
            f"{FIELDS[error.argument].expectation}. Check its variable and unit with `mixphase "
            'inspect`, or pass --on-invalid flag (on_invalid="flag") to mark such cells and go on',
            error.argument,
            index,
            error.value,
        ) from None
    outputs[:5] = [output.astype(dtype, copy=False) for output in outputs[:5]]
    if thickness is not None:
        wanted = is_active(given["temperature"], given["pressure"])
        contents = [outputs[1]] if liquid is None else [outputs[1], liquid * wanted]
        for content in contents:
            path = _liquid_path(content, thickness, wanted, dims.index(str(vertical)))
            outputs.append(path.astype(dtype, copy=False))
    return outputs


def _coordinates(fields: Fields) -> tuple[dict[str, xr.Variable], str | None]:
    """The input's coordinates that lie on the grid, and the name of its map projection."""
    ds, dims = fields.grid.ds, set(fields.grid.dims)
    names = [
        *map(str, ds.coords),
        *axes.positions(ds, "latitude"),
        *axes.positions(ds, "longitude"),
    ]
    coords = {name: ds.variables[name] for name in names if set(ds.variables[name].dims) <= dims}
    if axes.is_table(ds):  # whose columns all come through as they were written
        return {name: x for name, x in coords.items() if name in ds.coords}, None
    for variable in list(coords.values()):
        bounds = {**variable.encoding, **variable.attrs}.get("bounds")
        if isinstance(bounds, str) and bounds in ds.variables:
            coords[bounds] = ds.variables[bounds]
    stated = ({**x.encoding, **x.attrs}.get("grid_mapping") for x in ds.variables.values())
    mapping = next((m for m in stated if isinstance(m, str) and m in ds.variables), None)
    if mapping is not None:
        coords[mapping] = ds.variables[mapping]
    return coords, mapping


def _global_attributes(fields: Fields) -> dict[str, Any]:
    settings = fields.settings
    attrs = {name: getattr(settings, name) for name in SETTING_NAMES if name not in _UNRECORDED}
    attrs["max_lift"] = "none" if settings.max_lift is None else settings.max_lift
    attrs["latent_heating"] = int(settings.latent_heating)
    if settings.constants != DEFAULT_CONSTANTS:
        attrs["constants"] = ", ".join(f"{k}={x!r}" for k, x in asdict(settings.constants).items())
    attrs |= {name: x for name, x in fields.inputs.items() if not isinstance(x, xr.DataArray)}
    if fields.vertical is not None:
        attrs["vertical_dimension"] = fields.vertical
    return attrs | {"account": "\n".join(fields.lines())}


def _diagnose_fields(fields: Fields, kept: Collection[str]) -> xr.Dataset:
    """The result dataset for fields that `gather` found, with the named inputs added."""
    grid, settings = fields.grid, fields.settings
    arrays = {n: x.variable for n, x in fields.inputs.items() if isinstance(x, xr.DataArray)}
    constants = {n: float(x) for n, x in fields.inputs.items() if n not in arrays and x is not None}
    dtype = next((array.dtype for array in arrays.values()), np.dtype(np.float64))
    outputs = dict.fromkeys(DIAGNOSE.outputs, dtype) | {"status": np.dtype(np.int8)}
    operands = dict(arrays)
    if "thickness" in fields.extras:
        operands["thickness"], outputs["lwp"] = fields.extras["thickness"].variable, dtype
        if "liquid" in fields.truth:
            operands["input_lwc"], outputs["input_lwp"] = fields.truth["liquid"].variable, dtype
    if grid.chunks and settings.threads is None and any(len(c) > 1 for c in grid.chunks.values()):
        settings = replace(settings, threads=1)  # dask runs the blocks side by side
    function = partial(_run_block, constants, settings, grid.dims, grid.vertical, dtype)
    results = blocks.map_columns(
        function, operands, grid, outputs, [n for n in outputs if "lwp" in n]
    )
    if "liquid" in fields.truth:
        results["input_lwc"] = fields.truth["liquid"].variable.copy(deep=False)
    for name, variable in results.items():
        variable.attrs = dict(_ATTRIBUTES[name])

    for name in (name for name in kept if name in arrays or name in constants):
        if name in arrays:
            variable = arrays[name].copy(deep=False)
        else:
            variable = xr.full_like(results["fraction"], constants[name])
        unit = FIELDS[name].unit
        variable.attrs = {"long_name": FIELDS[name].meaning}
        # CF's units have no fractional powers.
        variable.attrs |= {"comment": f"in {unit}"} if re.search(r"\.5", unit) else {"units": unit}
        if name in _STANDARD_NAMES:
            variable.attrs["standard_name"] = _STANDARD_NAMES[name]
        results[f"input_{name}" if name in grid.dims else name] = variable
    coords, mapping = _coordinates(fields)
    if mapping is not None:
        for variable in results.values():
            variable.attrs["grid_mapping"] = mapping
    coords = {name: x.copy(deep=False) for name, x in coords.items() if name not in results}
    return xr.Dataset(results, coords, _global_attributes(fields))


def diagnose_dataset(
    ds: xr.Dataset | xr.DataTree,
    *,
    keep_inputs: bool = False,
    variables: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    preset: str | None = None,
    strict: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Run the scheme on model output, reanalysis or a sounding.

    It finds the variables, converts their units and fills in what is lacking. The result is lazy if
    the dataset is; only a sample of the columns is read at once, to check the units.

    Args:
        ds: The dataset, or the tree of a file's groups.
        keep_inputs: Whether to add the inputs that were used, in SI, under their argument names.
        variables: The variables to use in place of the guesses, as in `{"tke": "e_turb"}`.
        units: Units in place of the file's, by quantity or variable, as in `{"pressure": "hPa"}`.
        preset: `"partition"`, the two-way step on the dataset's own vapour and cloud liquid, or
            `"calibrated"`.
        strict: Whether to refuse a dataset that may be misread, where otherwise it would warn.
        **options: Any setting of `diagnose`, and for any of its inputs a constant (in SI, or a
            pint quantity, or text such as `"50 um"`) or a DataArray. `max_lift=None` removes the
            limit that applies where the dataset gives the humidity. `formulation=1` gives the
            physics of release 0.1; the default is 2.

    Returns:
        `fraction`, `lwc`, `alpha`, `s_star`, `s_iw` and `status` on the dataset's own dimensions;
        `lwp` for each column; and the dataset's own liquid, if it has any, as `input_lwc` and
        `input_lwp`. The attributes hold the settings, and `account` says where each input is from.

    Raises:
        InputError: If there is no temperature or pressure, or a variable can be read in two ways.
    """
    options |= {"variables": variables, "units": units, "strict": strict, "preset": preset}
    return diagnose_keeping(ds, FIELDS if keep_inputs else (), options)


def diagnose_keeping(
    ds: xr.Dataset | xr.DataTree, kept: Collection[str], options: Mapping[str, Any]
) -> xr.Dataset:
    """As `diagnose_dataset`, with the named inputs added."""
    preset = options.get("preset")
    # A preset's closure reads whole columns.
    everywhere = preset is not None or not set(kept) <= set(AIR)
    fields = gather(ds, everywhere, **{key: x for key, x in options.items() if key != "preset"})
    result = _diagnose_fields(presets.with_preset(fields, preset), kept)
    if preset == "partition":  # its `vapour` and `liquid` are in this form
        result.attrs["humidity"] = fields.settings.humidity
    return result if preset is None else result.assign_attrs(preset=preset)
