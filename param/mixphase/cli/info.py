"""`mixphase info`: what is installed, and what a call will use."""

import argparse
import importlib.util
import platform

from mixphase import __version__

EXAMPLES = "example:\n  MIXPHASE_ISA=avx2 OMP_NUM_THREADS=4 mixphase info"
_EXTRAS = {"grib": "cfgrib", "zarr": "zarr", "cluster": "distributed", "climt": "climt"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has no flags."""


def run(_args: argparse.Namespace) -> None:
    """Print one fact a line."""
    import numpy
    import scipy

    from mixphase import backends
    from mixphase.arrays.slabs import default_threads
    from mixphase.backends import fortran

    notice = backends.fallback_notice()
    facts = {
        "mixphase": __version__,
        "python": f"{platform.python_version()}, NumPy {numpy.__version__}, "
        f"SciPy {scipy.__version__}",
        "backend": "numpy" if notice else "fortran",
    }
    if notice is None:
        offered = ", ".join(fortran.runnable())
        facts["instructions"] = f"{fortran.instruction_set()} (MIXPHASE_ISA chooses from {offered})"
    facts["threads"] = str(default_threads())
    for extra, module in _EXTRAS.items():
        absent = f"not installed (pip install '.[{extra}]' in the source folder)"
        facts[f"extra {extra}"] = "installed" if importlib.util.find_spec(module) else absent
    for name, fact in facts.items():
        print(f"{name:15}{fact}")
    if notice:
        print(f"\n{notice}")
