"""Time and memory of `mixphase run` on ERA5-sized files, against xarray moving the same data.

    python benchmarks/offline.py [xarray] [workers] [--layout plain|compressed]
    python benchmarks/offline.py --sensitivity FILE...

The first form generates files of 1440 x 721 x 37 cells a time step (1.2 GB each when plain), and
runs each command in a process of its own. The second form shows how the liquid water path of real
files depends on the turbulence and the ice that a run assumes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

LEVELS = np.r_[
    1000:749:-25, 700:249:-50, 225:99:-25, 70, 50, 30, 20, 10, 7, 5, 3, 2, 1
].astype(float)  # fmt: skip
DIMS = ("valid_time", "pressure_level", "latitude", "longitude")
UNITS = {
    "t": "K",
    "q": "kg kg**-1",
    "u": "m s**-1",
    "v": "m s**-1",
    "w": "Pa s**-1",
    "z": "m**2 s**-2",
    "ciwc": "kg kg**-1",
    "clwc": "kg kg**-1",
}


def weather(level: float, latitude: np.ndarray, longitude: np.ndarray) -> dict[str, np.ndarray]:
    """One level (hPa) of plausible fields, with noise and 16-bit precision like the real ones."""
    from mixphase.physics.thermodynamics import ice_saturation_ratio

    north, east = np.radians(latitude)[:, None], np.radians(longitude)[None, :]
    random = np.random.default_rng(int(level))

    def waves(number: int) -> np.ndarray:
        pattern = np.sin(number * east + level / 170) * np.cos(number * north + level / 230)
        return pattern + 0.03 * random.standard_normal(pattern.shape)

    surface = 255.0 + 45.0 * np.cos(north) ** 2
    temperature = np.maximum(surface * (level / 1000) ** 0.19, 210.0) + 2.0 * waves(5)
    humidity = 0.65 + 0.4 * waves(9) if level > 100 else 0.01 + 0.001 * waves(9)
    cloud = np.maximum(humidity - 0.85, 0.0)
    saturation = ice_saturation_ratio(np.minimum(temperature, 285.0), 100.0 * level)
    fields = {
        "t": temperature,
        "q": np.minimum(humidity * saturation, 0.02 if level > 100 else 4e-6),
        "u": 25.0 * np.sin(2 * north) ** 2 * (1 - level / 1100) + 9.0 * waves(7),
        "v": 9.0 * waves(6),
        "w": 0.3 * waves(13),
        "z": 9.81 * (7400.0 * np.log(1013.0 / level) + 5.0 * waves(5)),
        "ciwc": 2e-4 * cloud * (temperature < 268.0),
        "clwc": 4e-4 * cloud * (temperature > 250.0),
    }
    for name, values in fields.items():
        step = 2.0 ** np.ceil(np.log2(np.ptp(values) / 65535 or 1.0))
        fields[name] = (np.round(values / step) * step).astype(np.float32)
    return fields


def generate(path: Path, steps: int, layout: str, columns: int) -> None:
    """A file as the Climate Data Store lays it out, with the same weather at every step."""
    axes = {
        "valid_time": (3600.0 * np.arange(steps), "seconds since 2024-01-15", "time"),
        "pressure_level": (LEVELS, "hPa", "air_pressure"),
        "latitude": (np.linspace(90, -90, columns // 2 + 1), "degrees_north", "latitude"),
        "longitude": (np.arange(columns) * 360 / columns, "degrees_east", "longitude"),
    }
    levels = [weather(level, axes["latitude"][0], axes["longitude"][0]) for level in LEVELS]
    storage: dict[str, Any] = {}
    if layout == "compressed":
        chunks = (1, 13, columns // 6 + 1, columns // 3)
        storage = {"compression": "zlib", "complevel": 1, "shuffle": True, "chunksizes": chunks}
    with netCDF4.Dataset(path, "w") as file:
        file.institution = "European Centre for Medium-Range Weather Forecasts"
        file.title = "Synthetic fields in the layout of ERA5"
        for name, (values, units, standard_name) in axes.items():
            file.createDimension(name, values.size)
            axis = file.createVariable(name, "f8", (name,))
            axis.setncatts({"units": units, "standard_name": standard_name})
            axis[:] = values
        for name, units in UNITS.items():
            variable = file.createVariable(name, "f4", DIMS, fill_value=np.nan, **storage)
            variable.units = units
            values = np.stack([level[name] for level in levels])
            for step in range(steps):
                variable[step] = values


def copy_with_xarray(source: Path, target: Path) -> None:
    """Read every input, and write as many fields as a run does, with as many cells blank."""
    data = xr.open_dataset(source, chunks={"valid_time": 1, "pressure_level": 13})
    active = (data.t > 235.15) & (data.t < 273.15)
    fields = {
        "fraction": data.q.where(active, 0.0),
        "lwc": (data.w + data.ciwc).where(active, 0.0),
        "alpha": (data.u + data.z).where(active),
        "s_star": data.v.where(active),
        "s_iw": data.t.where(active),
        "input_lwc": data.clwc,
        "status": active.astype("int8"),
        "lwp": data.q.isel(pressure_level=0, drop=True),
    }
    xr.Dataset(fields).drop_encoding().to_netcdf(target)


def measure(arguments: list[str]) -> tuple[float, float, float]:
    """A Python process's wall time and processor time (s), and its peak resident memory (GB)."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e9


def compare(args: argparse.Namespace, steps: int, repeats: int, contenders: dict[str, str]) -> None:
    """Print each command's best time on a new file, and that over the first one's."""
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        source, outputs = f"{folder}/era5.nc", Path(folder, "outputs")
        # A child's peak memory starts from its parent's, so the parent stays small.
        shape = ["--layout", args.layout, "--columns", str(args.columns), "--steps", str(steps)]
        measure([__file__, "--generate", source, *shape])
        runs: dict[str, list[tuple[float, ...]]] = {name: [] for name in contenders}
        for name, command in [*contenders.items()] * repeats:  # in turn, so that all share a drift
            outputs.mkdir()
            os.sync()
            places = {"THIS": __file__, "IN": source}
            words = [places.get(w, w.replace("OUT", f"{outputs}/out")) for w in command.split()]
            figures = measure(words)
            size = sum(path.stat().st_size for path in outputs.rglob("*")) / 1e9
            runs[name].append((*figures, size))
            shutil.rmtree(outputs)
    print(
        "\n| steps | command | wall, s | CPU, s | peak, GB | output, GB | wall over the first's |"
    )
    print("|---|---|---|---|---|---|---|")
    best = {name: min(figures) for name, figures in runs.items()}
    for name, (wall, processor, peak, size) in best.items():
        cells = f"{wall:.1f} | {processor:.1f} | {peak:.2f} | {size:.2f}"
        print(
            f"| {steps} | {name} | {cells} | {wall / best[next(iter(best))][0]:.2f} |", flush=True
        )


def scale(args: argparse.Namespace) -> None:
    """Print the tables that were asked for."""
    run = "-m mixphase run IN -o"
    if "xarray" in args.tables:
        contenders = {
            "xarray, uncompressed": "THIS --copy IN OUT.nc",
            "`run -o out.nc`": f"{run} OUT.nc",
            "`run -o out.nc --mean all`": f"{run} OUT.nc --mean all",
        }
        compare(args, args.steps or 1, args.repeats or 3, contenders)
    if "workers" in args.tables:
        counts = {
            f"`run -o out.zarr --workers {n}`": f"{run} OUT.zarr --workers {n}" for n in (2, 1)
        }
        compare(args, args.steps or 8, args.repeats or 1, counts)


def sensitivity(paths: list[Path]) -> None:
    """Print each file's mean liquid water path under other assumptions, over the default's."""
    import mixphase
    from mixphase.offline.recognise.opening import open_inputs

    cases: dict[str, dict[str, float]] = {
        "TKE 0.015 m² s⁻²": {"tke": 0.015},
        "TKE 1 m² s⁻²": {"tke": 1.0},
        "ice number 1 per litre": {"ice_number": 1e3},
        "ice number 10 per litre": {"ice_number": 1e4},
        "ice number 100 per litre": {"ice_number": 1e5},
        "mixing length 200 m": {"mixing_length": 200.0},
        "mixing length 800 m": {"mixing_length": 800.0},
    }
    files = [open_inputs([path]).load() for path in paths]

    def liquid(file: xr.Dataset, **options: Any) -> float:
        return float(mixphase.diagnose_dataset(file, **options)["lwp"].mean())

    defaults = [liquid(file) for file in files]
    print(f"| assumption | {' | '.join(path.name for path in paths)} |")
    print("|---" * (len(paths) + 1) + "|")
    print(f"| default | {' | '.join(f'{1e3 * value:.3g} g m⁻²' for value in defaults)} |")
    for name, options in cases.items():
        ratios = [liquid(f, **options) / d for f, d in zip(files, defaults, strict=True)]
        print(f"| {name} | {' | '.join(f'× {ratio:.2g}' for ratio in ratios)} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", default=["xarray", "workers"])
    parser.add_argument("--steps", type=int, help="default: 1 for xarray, 8 for workers")
    parser.add_argument("--layout", choices=("plain", "compressed"), default="plain")
    parser.add_argument("--columns", type=int, default=1440, help="round the equator")
    parser.add_argument("--repeats", type=int, help="the best time counts")
    parser.add_argument("--folder", type=Path, help="for scratch files, 2.5 GB a step")
    parser.add_argument("--sensitivity", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--generate", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--copy", type=Path, nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.generate:
        generate(args.generate, args.steps, args.layout, args.columns)
    elif args.copy:
        copy_with_xarray(*args.copy)
    elif args.sensitivity:
        sensitivity(args.sensitivity)
    else:
        scale(args)


if __name__ == "__main__":
    main()
