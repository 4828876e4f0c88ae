"""Error against cost, for each distribution and method."""

from pathlib import Path

import numpy as np
from kernel_support import (
    HERE,
    RADIUS_NOISE,
    Host,
    best_times,
    call,
    compile_library,
    realistic_cells,
)
from matplotlib.figure import Figure

import mixphase
from mixphase.catalogue import NORMAL_PDFS, PDFS
from mixphase.plots.style import save

MARKERS = {"exact": "o", "table": "s", "single": "^"}
_NEGLIGIBLE = 1e-9  # kg m⁻³


def draw(host: Host, path: Path) -> None:
    """The worst relative error in liquid water against the NumPy backend, and the time per cell."""
    single = [field.astype(np.float32) for field in realistic_cells(200_000)]
    cells = [field.astype(np.float64) for field in single]
    jobs = {}
    for pdf in PDFS:
        jobs[f"{pdf} exact"] = host.job(cells, pdf)
        if pdf in NORMAL_PDFS:
            jobs[f"{pdf} single"] = host.job(single, pdf)
        else:
            jobs[f"{pdf} table"] = host.job(cells, pdf, "table")
    plain = compile_library([HERE / "kernel_baselines.f90"], "-O2")
    jobs["red_noise 100-bin sum"] = call(plain.plain_bins, cells)
    jobs["red_noise plain erfc"] = call(plain.plain_erfc, cells)
    times = best_times(jobs, 5)

    figure = Figure(figsize=(8.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for number, pdf in enumerate(PDFS):
        truth = mixphase.diagnose(*cells, pdf=pdf, radius_noise=RADIUS_NOISE, backend="numpy").lwc
        wet = truth > _NEGLIGIBLE
        for name in (name for name in jobs if name.split()[0] == pdf):
            method = name.split(maxsplit=1)[1]
            error = np.max(np.abs(jobs[name]()[1][wet] / truth[wet] - 1.0))
            point = (times[name] * 1e9 / truth.size, error)
            if method in MARKERS:
                size = (
                    11 if pdf == "gaussian" else 7
                )  # the two normal distributions all but coincide
                axes.plot(*point, MARKERS[method], color=f"C{number}", markersize=size)
            else:
                axes.plot(*point, "x", color="0.3")
                axes.annotate(method, point, (0, 7), textcoords="offset points", ha="center")
        axes.fill([], [], color=f"C{number}", label=f"f{number + 1} {pdf}")
    for method, marker in MARKERS.items():
        axes.plot([], [], marker, color="0.5", label=method)
    axes.plot([], [], "x", color="0.3", label="baselines (red_noise)")
    for method, bound in (("exact", 1e-6), ("table", 2e-3)):
        axes.axhline(bound, color="0.6", linestyle=":", linewidth=1)
        place = {"transform": axes.get_yaxis_transform(), "va": "top", "ha": "left"}
        axes.text(0.01, bound * 0.8, f"bound on {method}", color="0.4", **place)
    axes.set(xscale="log", yscale="log", xlabel="time per cell, ns")
    axes.set_ylabel("worst relative error in liquid water content")
    axes.margins(0.1)
    figure.legend(loc="outside right center", frameon=False)
    save(figure, path)
