"""The presets on simulations of each kind of cloud, read and scored as tools/calibrate.py does.

All these files were in view when the numbers were chosen. The tests guard the scores; the tool's
"left out" columns are the guide to a new file.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import mixphase
from mixphase.evaluation.rivals import RIVALS
from mixphase.evaluation.scores import Comparison, score

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "calibrate.py"))


def scored(data, name, preset="partition", formulation=2):
    case = TOOL["read"](data, name, preset, formulation)
    return score(case.setup.predict()[0], case.truth["liquid"])


@pytest.mark.parametrize(
    ("name", "formulation", "correlation", "ratio"),
    [
        ("DHARMA", 1, 0.96, 0.84),
        ("MIMICA", 1, 0.96, 1.06),
        ("MIMICA, no ice", 1, 1.00, 1.06),
        ("TRMM-LBA", 1, 0.86, 77.0),
        ("DHARMA", 2, 0.95, 0.70),
        ("MIMICA", 2, 0.90, 0.91),
        ("MIMICA, no ice", 2, 1.00, 1.03),
        ("MIMICA, free aerosol", 2, 0.91, 1.63),
        ("TRMM-LBA", 2, 0.79, 2.9),
        ("BOMEX", 2, 0.66, 0.62),
        ("ARM cumulus", 2, 0.95, 1.28),
        ("DYCOMS RF02", 2, 0.99, 0.97),
    ],
)
def test_partition_scores_as_an_independent_prototype_did(
    data, name, formulation, correlation, ratio
):
    found = scored(data, name, formulation=formulation)
    assert found["correlation"] == pytest.approx(correlation, abs=0.01)
    assert found["ratio"] == pytest.approx(ratio, rel=0.02)


def test_thick_layers_keep_the_stratocumulus_and_lose_a_third_of_its_liquid(data):
    """The prototype gave 0.79 and 0.65 on its own placements of the layers."""
    fine = TOOL["read"](data, "DYCOMS RF02", "partition")
    thick = TOOL["read"](data, "DYCOMS RF02, 200 m layers", "partition")
    np.testing.assert_allclose(np.median(thick.layers["thickness"]), 200.0, rtol=0.02)
    paths = [(x.truth["liquid"] * x.layers["thickness"]).sum(axis=1).mean() for x in (fine, thick)]
    assert paths[1] == pytest.approx(paths[0], rel=0.02)
    found = score(thick.setup.predict()[0], thick.truth["liquid"])
    assert (found["correlation"], found["ratio"]) == pytest.approx((0.79, 0.65), abs=0.05)


@pytest.mark.parametrize("name", ["DHARMA", "MIMICA", "TRMM-LBA", "BOMEX", "ARM cumulus"])
def test_partition_follows_broken_cloud_better_than_each_rival_fitted_to_it(data, name):
    comparison = Comparison(TOOL["read"](data, name, "partition"))
    liquids = {scheme: x for scheme, x, _ in comparison.predictions(["red_noise"])}
    ours = score(liquids["red_noise"], comparison.true_liquid)
    for rival in RIVALS:
        theirs = score(liquids[rival], comparison.true_liquid)
        assert ours["correlation"] > (theirs["correlation"] or 0.0), rival


def test_the_scheme_itself_leaves_warm_cloud_alone(data):
    result = mixphase.diagnose_dataset(xr.load_dataset(data / "les_bomex.nc"), preset="partition")
    assert (result["status"] == mixphase.Status.INACTIVE).all()
    assert not result["lwc"].any()


def test_the_new_length_takes_nine_tenths_off_the_calibrated_presets_congestus(data):
    old, new = (scored(data, "TRMM-LBA", "calibrated", x)["ratio"] for x in (1, 2))
    assert old == pytest.approx(119.0, rel=0.01)
    assert 1.0 < new < 0.1 * old
