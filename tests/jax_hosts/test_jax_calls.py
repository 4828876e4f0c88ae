"""The calls' arguments, errors, and behaviour under JAX's transformations."""

import inspect
import re
import warnings
from pathlib import Path

import dask.array
import jax
import jax.numpy as jnp
import numpy as np
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mixphase.jax
from jax_hosts.samples import columns
from mixphase import Constants, InputError, InvalidCellError, Status
from scheme_support import CELL


@pytest.mark.parametrize("name", mixphase.jax.__all__)
def test_the_arguments_are_the_namesakes(name):
    ours, theirs = (
        {
            p.name: (p.kind, p.default)
            for p in inspect.signature(getattr(m, name)).parameters.values()
        }
        for m in (mixphase.jax, mixphase)
    )
    theirs.pop("out", None)  # JAX's arrays cannot be written to
    theirs["on_invalid"] = ours["on_invalid"][0], "flag"
    assert list(ours.items()) == list(theirs.items())


def test_jit_vmap_and_scan_agree_with_a_plain_call():
    tke = jnp.array([0.0, 0.3, 1.0, np.nan])
    plain = mixphase.jax.diagnose(**{**CELL, "tke": tke})

    def one(energy):
        return mixphase.jax.diagnose(**{**CELL, "tke": energy})

    jitted = jax.jit(mixphase.jax.diagnose)(
        **{**CELL, "tke": tke}, variance_scale=1.0, constants=Constants()
    )
    for other in (jitted, jax.vmap(one)(tke), jax.lax.scan(lambda _, x: (0, one(x)), 0, tke)[1]):
        assert isinstance(other, mixphase.Diagnosis)
        jax.tree.map(lambda a, b: assert_allclose(a, b, rtol=1e-5), other, plain)
    assert_array_equal(plain.status, [0, 0, 0, Status.MISSING])


def test_chosen_outputs_and_other_methods():
    chosen = mixphase.jax.diagnose(**CELL, outputs=["lwc"], method="fast", threads=2)
    assert jax.tree.leaves(chosen) == [mixphase.jax.diagnose(**CELL).lwc]


def test_columns_may_be_mapped():
    fields = columns()
    mapped = jax.vmap(lambda x: mixphase.jax.profile_length(**x), in_axes=1, out_axes=1)(fields)
    assert_allclose(mapped, mixphase.profile_length(**fields), rtol=1e-3)


def test_single_fields_stay_single_where_double_is_on(double):
    cell = {**CELL, "temperature": jnp.full(2, 260, jnp.float32), "pressure": np.float64(8e4)}
    assert {x.dtype.name for x in jax.tree.leaves(mixphase.jax.diagnose(**cell))} == {
        "float32",
        "int8",
    }
    fields = {name: x.astype(np.float32) for name, x in columns().items()}
    assert mixphase.jax.profile_length(**fields).dtype == np.float32
    step = jax.eval_shape(lambda: mixphase.jax.step(**fields, snow_mass=1e-5, droplets_per_kg=1e7))
    assert {x.dtype.name for x in jax.tree.leaves(step)} == {"float32", "int8"}
    assert mixphase.jax.diagnose(**CELL).lwc.dtype == np.float64


def test_units_masks_and_lists_are_read():
    cell = {
        **CELL,
        "pressure": pint.Quantity([800.0, 800.0], "hPa"),
        "tke": np.ma.array([1.0, 1.0], mask=[False, True]),
        "ice_number": [10000, 10000],
    }
    result = mixphase.jax.diagnose(**cell)
    assert_allclose(result.lwc, [mixphase.diagnose(**CELL).lwc, np.nan], rtol=1e-4)
    assert mixphase.jax.diagnose(**{**CELL, "temperature": 273.15}).status == Status.INACTIVE


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pdf": "f4"}, "'radius_independent' is not available in JAX; choose from gamma"),
        ({"pdf": "radius_correlated"}, "not available in JAX"),
        ({"pdf": "nonlinear_red_noise"}, "not available in JAX"),
        ({"pdf": "gama"}, "Did you mean 'gamma'"),
        ({"backend": "fortran"}, "always computes in JAX"),
        ({"variance_scale": -1.0}, "variance_scale is -1.0"),
        ({"tke": None}, "tke is None"),
        ({"tke": jnp.array([1j])}, "give real numbers"),
        ({"tke": xr.DataArray([1.0])}, "pass its .values"),
        ({"tke": jnp.ones(2), "updraft": jnp.ones(3)}, r"tke \(2,\), updraft \(3,\)"),
    ],
)
def test_bad_arguments(change, words):
    with pytest.raises(InputError, match=words):
        mixphase.jax.diagnose(**{**CELL, **change})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"axis": 2}, "axis is 2"),
        ({"surface_pressure": np.ones(12)}, r"without axis 0 is \(30,\)"),
        ({"eddy_time": 0.0}, "eddy_time is 0.0"),
    ],
)
def test_bad_arguments_of_the_profile(change, words):
    with pytest.raises(InputError, match=words):
        mixphase.jax.profile_length(**columns(), **change)


@pytest.mark.parametrize("call", [mixphase.jax.profile_length, mixphase.jax.step])
def test_the_wrong_axis_is_noticed_wherever_the_pressure_is_known(call):
    fields = {name: x.T for name, x in columns().items()}
    tke = fields.pop("tke")
    for run in (call, lambda **_: jax.eval_shape(lambda x: call(**fields, tke=x), tke)):
        with pytest.warns(UserWarning, match="pass axis=1"):
            run(**fields, tke=tke)
    with warnings.catch_warnings(action="error"):
        jax.eval_shape(lambda x: call(**fields, tke=x, axis=1), tke)


def test_a_step_keeps_masks_and_units():
    fields = columns()
    gap = np.zeros((12, 30), bool)
    gap[8, 3] = True
    expected = mixphase.jax.step(**fields | {"tke": np.where(gap, np.nan, fields["tke"])})
    fields["tke"] = dask.array.from_array(np.ma.array(fields["tke"], mask=gap))
    fields["vapour"] = pint.Quantity(1e3 * fields["vapour"], "g/kg")
    fields["pressure"] = xr.Variable(("z", "x"), fields["pressure"] / 100, {"units": "hPa"})
    with pytest.warns(UserWarning, match="labelled 'hPa'"):
        result = mixphase.jax.step(**fields)
    assert result.status[8, 3] == Status.MISSING
    jax.tree.map(lambda a, b: assert_allclose(a, b, rtol=1e-5), result, expected)


def test_a_step_in_other_units_does_not_pass():
    fields = columns()
    with pytest.warns(UserWarning, match="looks like hPa"):
        mixphase.jax.step(**fields | {"pressure": fields["pressure"] / 100})
    fields["vapour"] *= 1e3
    assert set(np.unique(mixphase.jax.step(**fields).status)) == {Status.INVALID, Status.INACTIVE}
    with pytest.raises(InputError, match="vapour"):
        mixphase.jax.step(**fields, on_invalid="raise")


@pytest.mark.parametrize("shape", [(0, 3), (5, 0)])
def test_an_empty_selection_gives_empty_results(shape):
    result = mixphase.jax.step(np.zeros(shape), 8e4, 1.0, vapour=1e-3, liquid=0.0)
    assert {x.shape for x in jax.tree.leaves(result)} == {shape}


def test_raising_needs_values():
    cell = {**CELL, "tke": jnp.array([1.0, 5e3])}
    assert_array_equal(mixphase.jax.diagnose(**cell).status, [0, Status.INVALID])
    with pytest.raises(InvalidCellError, match=r"tke is 5000.0 at index \(1,\)"):
        mixphase.jax.diagnose(**cell, on_invalid="raise")
    with pytest.raises(InputError, match="traced code cannot raise"):
        jax.jit(lambda x: mixphase.jax.diagnose(**x, on_invalid="raise"))(cell)
    with pytest.raises(InputError, match="static_argnames"):
        jax.jit(mixphase.jax.diagnose)(**cell, latent_heating=True)
    with pytest.warns(UserWarning, match="looks like hPa"):
        mixphase.jax.diagnose(**{**cell, "pressure": 800.0})


def test_a_traced_number_out_of_range_spoils_every_cell():
    assert jax.jit(mixphase.jax.diagnose)(**CELL, capacitance=-1.0).status == Status.INVALID
    spoiled = jax.jit(mixphase.jax.step)(**columns(), length_factor=20.0)
    assert (spoiled.status == Status.INVALID).all()
    assert not spoiled.delta_liquid.any()
    assert jnp.isnan(jax.jit(mixphase.jax.profile_length)(**columns(), least_lift=-1.0)).all()


def test_the_manual(capsys):
    page = (Path(__file__).parents[2] / "docs" / "jax.md").read_text()
    source = "\n".join(re.findall(r"^```py\n(.*?)^```", page, re.M | re.S))
    exec(source, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # prints (.*)", source)
