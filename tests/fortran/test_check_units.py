"""The mistakes of a first coupling, in Python and through C in Fortran."""

import ctypes
import re

import numpy as np
import pytest
import xarray as xr

import mixphase

COLUMN = {
    "temperature": np.array([281.0, 268.0, 258.0, 240.0, 218.0, 265.0]),
    "pressure": np.array([1e5, 85e3, 70e3, 50e3, 2e4, 1e2]),
    "vapour": np.array([5e-3, 2.5e-3, 1.2e-3, 3e-4, 1e-5, 3e-6]),
    "liquid": np.array([0, 1e-4, 2e-5, 0, 0, 0]),
    "ice_number": np.array([0, 1e3, 1e4, 2e5, 1e6, 0]),
    "ice_radius": np.array([0, 1e-4, 5e-5, 3e-5, 1e-5, 0]),
}


def air(temperature, pressure, **others):
    return {"temperature": temperature, "pressure": pressure, **others}


def scaled(name, factor, offset=0.0):
    return COLUMN | {name: COLUMN[name] * factor + offset}


MISTAKES = [
    (scaled("pressure", 0.01), "pressure is 1.*hPa"),
    (air([268, 263, 258], [850, 750, 700]), "pressure.*hPa"),
    (air([244, 240, 225], [1000, 700, 400]), "pressure.*hPa"),  # a polar winter
    (air([240, 241], [500, 500], vapour=[3e-4, 3e-4]), "pressure.*hPa"),  # one level
    (scaled("temperature", 1, -273.15), "temperature is 7.8.*Celsius"),
    (scaled("vapour", 1e3), "vapour.*g/kg"),
    (air([237], [9e4], vapour=[0.08]), "vapour.*g/kg"),
    (scaled("liquid", 1e3), "liquid.*g/kg"),
    (scaled("ice_number", 1e-6), "ice_number.*per cm3"),
    (scaled("ice_radius", 1e6), "ice_radius.*micrometres"),
]
SOUND = [
    COLUMN,
    scaled("ice_number", 0),
    scaled("ice_number", 1e-15),  # what advection leaves
    air([300, 290], [1e5, 9e4], vapour=[0.02, 0.01], ice_number=[0.1, 0.0]),  # all warm
    air([228, 240, 252, 270, 240], [1000, 600, 300, 100, 10]),  # all stratosphere
    air([245, 246], [500, 500]),
    air([262, 255], [900, 400], vapour=[3e-6, 3e-6]),  # a sudden warming
    air([260, np.nan, 9.97e36], [8e4, np.inf, np.nan], vapour=[1e-3, 1e20, np.nan]),
    air([np.nan], [np.nan]),
    air([], []),
]


@pytest.fixture(params=["python", np.float64, np.float32])
def complaint(request, built):
    def in_python(fields):
        try:
            mixphase.check_units(**fields)
        except mixphase.InputError as error:
            return str(error)
        return ""

    def in_c(fields):
        name = "mixphase_check_units" + ("_f" if request.param == np.float32 else "")
        arrays = [
            np.array(fields[n], request.param).ctypes if n in fields else None for n in COLUMN
        ]
        count, message = ctypes.c_size_t(len(fields["pressure"])), ctypes.create_string_buffer(513)
        function = getattr(built("release").c_library(), name)
        code = function(count, *arrays, message, ctypes.c_size_t(513))
        assert code == (8 if message.value else 0)
        return message.value.decode()

    return in_python if request.param == "python" else in_c


@pytest.mark.parametrize(("fields", "words"), MISTAKES)
def test_a_mistake_is_named(complaint, fields, words):
    assert re.search(words, complaint(fields))


@pytest.mark.parametrize("fields", SOUND)
def test_sound_fields_pass(complaint, fields):
    assert complaint(fields) == ""


def test_data_arrays_broadcast_by_name():
    temperature = xr.DataArray([[268.0, 258.0]] * 3, dims=("x", "level"))
    with pytest.raises(mixphase.InputError, match="hPa"):
        mixphase.check_units(temperature.T, xr.DataArray([850.0, 700.0], dims="level"))
