"""The global example's picture."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

RUNS = {
    "control": {"label": "host alone", "color": "black"},
    "twin": {"label": "perturbed twin", "color": "grey", "linestyle": "--"},
    "scheme": {"label": "with mixphase", "color": "tab:blue"},
}
COMPARED = {"scheme": "with mixphase − host alone", "twin": "twin − host alone (the weather)"}


def _section(axes: Axes, liquid: xr.DataArray, title: str, **colours: object) -> ScalarMappable:
    axes.set(
        title=title, xlabel="latitude", ylabel="σ", ylim=(1.0, 0.15), xticks=range(-60, 61, 30)
    )
    return axes.pcolormesh(liquid.lat, liquid.sigma, 1e6 * liquid, **colours)


def _map(axes: Axes, change: xr.DataArray, title: str, **colours: object) -> ScalarMappable:
    mean = float(change.weighted(np.cos(np.radians(change.lat))).mean())
    axes.set(title=f"{title}: {mean:+.2f} W m⁻²", xlabel="longitude", ylabel="latitude")
    mesh = axes.pcolormesh(change.lon, change.lat, change.T, **colours)
    axes.contour(change.lon, change.lat, change.land.T, [0.5], colors="black", linewidths=0.5)
    return mesh


def _diverging(values: xr.DataArray) -> dict[str, object]:
    most = max(float(abs(values).max()), 1e-3)
    return {"cmap": "RdBu_r", "vmin": -most, "vmax": most}


def _liquid_share(axes: Axes, results: xr.Dataset) -> None:
    share = results.liquid_mass / (results.liquid_mass + results.ice_mass)
    for run, look in RUNS.items():
        axes.plot(share.isotherm, share.sel(run=run), **look)
    lidar = "tab:orange"
    axes.plot(-20.0, 0.5, "o", color=lidar, label="lidar: cloud tops (Choi et al. 2010)")
    label = "lidar: low clouds at high\nlatitudes (Hu et al. 2010)"
    axes.axhspan(0.95, 1.0, color=lidar, alpha=0.2, linewidth=0, label=label)
    axes.set(xlabel="temperature, °C", ylabel="liquid share", xlim=(-40, 0), ylim=(0, 1))
    axes.set_title("Liquid share: the model's by mass, the lidar's by occurrence")
    axes.legend(loc="lower right", fontsize="small")


def draw(results: xr.Dataset) -> Figure:
    """Each change that the scheme makes, beside the change that the weather makes."""
    figure = Figure(figsize=(13.0, 10.5), dpi=130, layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1)
    change = results - results.sel(run="control", drop=True)

    top.suptitle("Zonal-mean supercooled liquid", fontweight="bold")
    first, *others = top.subplots(1, 3, sharey=True)
    mesh = _section(first, results.supercooled.sel(run="control"), "host alone", cmap="viridis")
    top.colorbar(mesh, ax=first, label="mg kg⁻¹")
    colours = _diverging(1e6 * change.supercooled.sel(run=list(COMPARED)))
    for axes, (run, title) in zip(others, COMPARED.items(), strict=True):
        mesh = _section(axes, change.supercooled.sel(run=run), title, **colours)
    top.colorbar(mesh, ax=others, label="mg kg⁻¹")

    middle.suptitle("Change in reflected sunlight", fontweight="bold")
    maps = middle.subplots(1, 2, sharey=True)
    colours = _diverging(change.reflected.sel(run=list(COMPARED)))
    for axes, (run, title) in zip(maps, COMPARED.items(), strict=True):
        mesh = _map(axes, change.reflected.sel(run=run), title, **colours)
    middle.colorbar(mesh, ax=maps, label="W m⁻²")

    left, right = bottom.subplots(1, 2)
    _liquid_share(left, results)
    for run, look in RUNS.items():
        right.plot(results.time, 1e3 * results.supercooled_path.sel(run=run), **look)
    right.set(title="Global-mean supercooled liquid path", xlabel="days", ylabel="g m⁻²")
    right.legend(fontsize="small")
    return figure
