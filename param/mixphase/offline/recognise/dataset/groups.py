"""Make one dataset of a file's groups."""

from collections.abc import Mapping
from pathlib import PurePosixPath

import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes, notes
from mixphase.offline.recognise.dataset.combining import add
from mixphase.offline.recognise.grid.layout import main_field
from mixphase.offline.recognise.variables.matching import GROUP, OWN_NAME


def _shared(one: str, other: str) -> int:
    """How many ancestors two groups share, themselves included."""
    lines = ({path, *path.parents} for path in map(PurePosixPath, (one, other)))
    return len(set.intersection(*lines))


def _inherited(groups: Mapping[str, xr.Dataset], path: str) -> xr.Dataset:
    """A group with the attributes, and the coordinates of its dimensions, that lie above it."""
    ds = groups[path].copy()
    for above in (groups.get(str(parent), xr.Dataset()) for parent in PurePosixPath(path).parents):
        ds.attrs = above.attrs | ds.attrs
        dims = [d for d in ds.dims if d not in ds.variables and ds.sizes[d] == above.sizes.get(d)]
        ds = ds.assign_coords({dim: above.variables[dim] for dim in dims if dim in above.variables})
    return ds


def _standing(ds: xr.Dataset) -> tuple[bool, bool, bool]:
    """Whether it has a temperature, whether that has levels, and whether it has anything."""
    if not ds.variables:
        return False, False, False
    field, is_temperature = main_field(ds)
    return is_temperature, is_temperature and bool(axes.vertical_among(ds, field.dims)), True


def flatten(groups: Mapping[str, xr.Dataset], wanted: str | None, origin: str) -> xr.Dataset:
    """The group with the temperature, and all the others but those of a rival temperature.

    Of several, it is the first within the group `wanted`, or else the first, with a warning.
    """
    if len(groups) == 1 and (not wanted or f"/{wanted}" in groups):
        return next(iter(groups.values()))
    if wanted and f"/{wanted}" not in groups:
        listing = ", ".join(list(groups)[1:]) or "none"
        raise InputError(f"{origin} has no group {wanted}; it has {listing}")
    parts = {path: _inherited(groups, path) for path in groups}
    standing = {path: _standing(ds) for path, ds in parts.items()}
    within = {path: PurePosixPath(path).is_relative_to(f"/{wanted or ''}") for path in parts}
    lead = max(parts, key=lambda path: (within[path] and standing[path][0], standing[path]))
    rivals = [p for p in parts if p != lead and standing[p][0] and standing[p] >= standing[lead]]
    kept = [p for p in parts if all(_shared(p, rival) <= _shared(p, lead) for rival in rivals)]
    whole = xr.Dataset()
    for path in sorted(kept, key=lambda path: (path != lead, not within[path])):
        part = parts[path]
        part.encoding = {"source": f"{origin}:{path}"}
        if path in rivals:  # above the one that is wanted, to which it lends only its positions
            part = part.drop_vars([n for n in part.data_vars if n in whole.variables])
        for name in list(part.data_vars):
            part[name].attrs[GROUP] = path.strip("/")
            if name in whole.variables:
                part[name].attrs[OWN_NAME] = name
                part = part.rename({name: f"{path.strip('/')}/{name}"})
        whole = add(whole, part) if whole.variables else part
    if rivals and not wanted:
        text = f"the group {lead} was read, and not {', '.join(rivals[:8])}, with a temperature too"
        notes.note(whole, f"{text}; choose with --group {rivals[0]}", about="group")
    return whole
