"""Compute the figures' tables on all cores, then write each as a CSV and a picture."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from mixphase.arrays.slabs import default_threads
from mixphase.atomic import replacing
from mixphase.plots.paper import FIGURES, comparisons, moments, sweeps
from mixphase.plots.paper.common import Setup
from mixphase.plots.style import save

FORMAT_VERSION = 1  # of the CSV files

RECIPES = moments.RECIPES | sweeps.RECIPES | comparisons.RECIPES
_DIMENSIONLESS = ("square_root", "error_map")


def _first_seed(seed: int, name: str, job: int) -> int:
    """Each job gets 1000 seeds of its own, whichever figures are drawn and in whatever order."""
    return ((seed * 100 + list(FIGURES).index(name)) * 1000 + job) * 1000


def render(
    names: Sequence[str], folder: Path, setup: Setup, seed: int, suffix: str, quiet: bool
) -> list[Path]:
    """Write NAME.csv and the picture for each name, and return the pictures' paths."""
    written = []
    pool = ThreadPoolExecutor(default_threads())  # the compiled loop releases the GIL
    try:
        work = {
            name: [
                pool.submit(RECIPES[name].rows, setup, *case, _first_seed(seed, name, index))
                for index, case in enumerate(RECIPES[name].cases)
            ]
            for name in names
        }
        with tqdm(total=sum(map(len, work.values())), unit="run", disable=quiet) as bar:
            for name, jobs in work.items():
                bar.set_description(name)
                parts = []
                for job in jobs:
                    parts.append(job.result())
                    bar.update()
                table = pd.concat(parts, ignore_index=True)
                written.append(folder / f"{name}.{suffix}")
                save(RECIPES[name].draw(table, setup), written[-1])
                if name not in _DIMENSIONLESS:
                    table["dissipation_m2_s3"] = setup.dissipation
                    table["mixing_length_m"] = setup.mixing_length
                table["format_version"] = FORMAT_VERSION
                with replacing(folder / f"{name}.csv") as scratch:
                    table.to_csv(scratch, index=False, float_format="%.10g")
    finally:
        pool.shutdown(cancel_futures=True)
    return written
