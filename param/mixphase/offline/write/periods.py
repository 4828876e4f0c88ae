"""The periods that `--mean` averages over, and the coordinates that describe them."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from mixphase.errors import InputError
from mixphase.offline.read import axes
from mixphase.offline.write.cf import TIME_UNITS, is_time

_SEASONS = np.array(["DJF", "MAM", "JJA", "SON"], object)
# For an input without units of time. They never differ, so that NCO joins the outputs rightly.
_FIXED_UNITS = "seconds since 1970-01-01"


def with_time(result: xr.Dataset) -> tuple[xr.Dataset, Hashable]:
    """The result with a dimension of time, which a lone date can become, and its name."""
    dims = [dim for dim in result["status"].dims if dim != result.attrs.get("vertical_dimension")]
    if dim := axes.time_among(result, dims):
        return result, dim
    dates = [str(n) for n, x in result.coords.items() if not x.ndim and is_time(x.variable)]
    if not dates:
        raise InputError("the input has no dimension of time to average over; leave out --mean")
    dim = "valid_time" if "valid_time" in dates else dates[0]
    return result.expand_dims(dim), dim


def _dates(result: xr.Dataset, dim: Hashable) -> xr.Variable | None:
    """Each step's date. A model may stamp a mean at its end, so bounds count where it has them."""
    for name in ("valid_time", dim, *result.coords):
        dates = result.coords.get(name)
        if dates is None or dates.dims != (dim,) or dates.dtype.kind not in "MO":
            continue
        if is_time(dates.variable) and not dates.isnull().any():
            values = dates.values
            bounds = result.variables.get({**dates.encoding, **dates.attrs}.get("bounds"))
            if (
                bounds is not None
                and bounds.shape == (dates.size, 2)
                and bounds.dtype == dates.dtype
            ):
                start, end = bounds.values.T
                values = start + (end - start) / 2
            encoding = {k: x for k, x in dates.encoding.items() if k in ("units", "calendar")}
            if not TIME_UNITS.match(str(encoding.get("units"))):
                encoding["units"] = _FIXED_UNITS
            return xr.Variable(dim, values, encoding=encoding)
    return None


def _first_days(months: np.ndarray, like: Any) -> np.ndarray:
    """When months begin that are counted from the year 0, in the calendar of the date `like`."""
    if isinstance(like, np.datetime64):
        return (months - 12 * 1970).astype("datetime64[M]").astype(like.dtype)
    start = like.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    months = months if like.has_year_zero else np.maximum(months, 12)
    return np.vectorize(lambda n: start.replace(year=n // 12, month=n % 12 + 1), [object])(months)


class Periods:
    """A result's steps sorted into the periods of one form of `--mean`.

    Attributes:
        of_step: The period of each step.
        steps: The number of steps in each period.
        sizes: The dimension that takes the place of time, if any, and its size.
        coords: The coordinates of the periods.
        attrs: What the output records of them.
        method: The attributes that say how a field was averaged.
    """

    def __init__(self, result: xr.Dataset, dim: Hashable, form: str) -> None:
        dates = _dates(result, dim)
        if dates is None and form != "all":
            raise InputError(
                f"{dim} does not hold a date for each step, so the steps have no month; "
                "use --mean all"
            )
        months = np.zeros(result.sizes[dim], int)  # since the year 0
        if dates is not None:
            calendar = xr.DataArray(dates).dt
            months = 12 * calendar.year.values + calendar.month.values - 1
        keys = {
            "all": 0 * months,
            "month": months % 12 + 1,
            "season": (months + 1) % 12 // 3,
            "monthly": months,
        }[form]
        labels, self.of_step, self.steps = np.unique(keys, return_inverse=True, return_counts=True)
        name = "time" if form == "monthly" else form
        self.sizes: dict[Hashable, int] = {} if form == "all" else {name: labels.size}
        self.coords: dict[Hashable, Any] = {}
        self.attrs = {"time_mean": form}
        self.method = {} if dates is None else {"cell_methods": "time: mean"}
        if dates is None:
            return

        for end, date in (("start", dates.values.min()), ("end", dates.values.max())):
            self.attrs[f"time_coverage_{end}"] = str(date)[:19].replace(" ", "T")
        members = [self.of_step == period for period in range(labels.size)]
        times = np.array([dates.values[steps].min() for steps in members])
        length = 3 if form == "season" else 1
        starts = months - (months + 1) % length  # winter begins in December
        spans = np.array([(starts[steps].min(), starts[steps].max() + length) for steps in members])
        bounds = _first_days(spans, times[0])
        attrs = {"long_name": "first time in the mean", "standard_name": "time"}
        if form == "monthly":
            times = bounds[:, 0] + (bounds[:, 1] - bounds[:, 0]) / 2
            attrs |= {"long_name": "middle of the month", "axis": "T", "bounds": "time_bounds"}
            self.coords["time_bounds"] = ((name, "time_edge"), bounds)
        elif form != "all":
            labels = _SEASONS[labels] if form == "season" else labels.astype(np.int32)
            self.coords[name] = (name, labels, {"long_name": f"{name} of the year"})
            attrs["climatology"] = "climatology_bounds"
            self.coords["climatology_bounds"] = ((name, "time_edge"), bounds)
            self.method = {"cell_methods": "time: mean within years time: mean over years"}
        times = times.reshape([*self.sizes.values()])
        self.coords["time"] = xr.Variable(self.sizes, times, attrs, dates.encoding)
