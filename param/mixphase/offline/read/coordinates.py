"""Times as dates and positions in degrees, however a file writes them."""

import re

import numpy as np
import xarray as xr

from mixphase.offline.read import axes
from mixphase.offline.read.blocks import load

_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)_(\d\d)[:_.](\d\d)[:_.](\d\d)")


def _absolute_dates(variable: xr.Variable) -> xr.Variable:
    """CDO's absolute time, in which 20200313.25 is six in the morning of that day."""
    share, days = np.modf(variable.values.astype(float))
    texts = [re.sub(r"(..)(..)$", r"-\1-\2", f"{int(day):08d}") for day in days.flat]
    if not all("1678" < text < "2262" for text in texts):
        raise OverflowError
    dates = np.array(texts, "datetime64[ns]").reshape(variable.shape)
    return xr.Variable(variable.dims, dates + np.rint(share * 86400).astype("timedelta64[s]"))


def with_dates(ds: xr.Dataset) -> xr.Dataset:
    """Decode the times that can be. The rest, such as months since a date, stay numbers."""
    coder = xr.coders.CFDatetimeCoder()
    for name in ds.coords:
        variable = ds.variables[name].to_base_variable().copy(deep=False)
        unit, bounds = (str(variable.attrs.get(key)) for key in ("units", "bounds"))
        # A zone of "0:00" would be parsed as the time of day, in place of the real one.
        variable.attrs["units"] = re.sub(r"(:\d\d(?:\.\d*)?) \+?0?0:00$", r"\1", unit)
        decoded = {}
        try:
            if unit == "day as %Y%m%d.%f":
                decoded[name] = _absolute_dates(variable)
            elif " since " in unit:
                decoded[name] = coder.decode(variable, name).load()
                if bounds in ds.variables:
                    edges = ds.variables[bounds].copy(deep=False)
                    shared = variable.attrs.keys() & {"units", "calendar"}
                    edges.attrs |= {key: variable.attrs[key] for key in shared}
                    decoded[bounds] = coder.decode(edges, bounds).load()
        except (ValueError, OverflowError, TypeError):
            continue
        ds = ds.assign_coords(decoded) if decoded else ds
    return ds


def with_written_dates(ds: xr.Dataset) -> xr.Dataset:
    """Give the time dimension a coordinate, where the dates are only there as text."""
    for name, stamps in ds.variables.items():
        is_text = stamps.dtype.kind in "SUO" and stamps.ndim == 1
        if not is_text or name not in ("Times", "xtime") or stamps.dims[0] in ds.variables:
            continue
        texts = [t.decode("latin-1") if isinstance(t, bytes) else str(t) for t in load(stamps)]
        found = [m for t in texts if (m := _STAMP.fullmatch(t.strip())) and "1678" < t < "2262"]
        try:
            dates = np.array([m.expand(r"\1T\2:\3:\4") for m in found], "datetime64[ns]")
        except ValueError:  # a calendar with 30 February
            continue
        if len(found) == len(texts):
            return ds.drop_vars([name]).assign_coords({stamps.dims[0]: dates})
    return ds


def with_degrees(ds: xr.Dataset) -> xr.Dataset:
    """Latitudes, longitudes and their bounds in degrees, where they were in radians."""
    found = {"north": axes.positions(ds, "latitude"), "east": axes.positions(ds, "longitude")}
    # Unstructured grids have these names, and often lose the label.
    bare = [n for n in ("clat", "latCell") if n in found["north"] and not axes.unit_of(ds[n])]
    unlabelled = "rad" if bare and abs(ds[bare[0]]).max() <= np.pi / 2 + 1e-6 else ""
    for towards, name in ((side, n) for side, names in found.items() for n in names):
        variable = ds.variables[name]
        label = axes.unit_of(variable) or unlabelled
        if not re.fullmatch(r"(?i)rad(?:ians?)?(?:[ _]\w+)?", label):
            continue
        ds = ds.copy()
        for part in {name, (variable.encoding | variable.attrs).get("bounds")} & set(ds.variables):
            old = ds.variables[part]
            attrs = {key: x for key, x in old.attrs.items() if not re.search("range|valid", key)}
            ds[part] = (old.dims, np.degrees(old.data), attrs | {"units": f"degrees_{towards}"})
    return ds
