"""What a user of WRF meets at start-up, in the mock host, and the Registry lines."""

import re
import shlex

import pytest

from fortran.builds import FORTRAN, ROOT, run, variant

WORKING = {"mp_physics": 8, "bl_pbl_physics": 5, "mixphase_opt": 1}
REGISTRY = [
    shlex.split(line, comments=True)
    for line in (FORTRAN / "wrf" / "registry.mixphase").read_text().splitlines()
]
DEFAULTS = {words[2]: words[5] for words in REGISTRY if words[:1] == ["rconfig"]}


@pytest.fixture(params=[variant("release")])
def wrf(request, built):
    """A function from namelist settings to the log of a start and one step."""
    executable = built(request.param).folder / "fortran" / "wrf" / "wrf_single"

    def log(pressure_unit=1, **settings):
        flags = ", ".join(f"flags%{k}={v}" for k, v in (DEFAULTS | settings).items())
        return run(executable, f"&physics {flags}, pressure_unit={pressure_unit} /")

    return log


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mp_physics": 0}, "Set mp_physics to"),
        ({"mp_physics": 18}, "Set mp_physics to"),
        ({"bl_pbl_physics": 0}, "Set bl_pbl_physics to"),
        ({"bl_pbl_physics": 1}, "Set bl_pbl_physics to"),
        ({"mixphase_opt": 2}, "mixphase_opt must be"),
        ({"mixphase_length_factor": 0}, "length_factor"),
        ({"mixphase_formulation": 3}, "formulation"),
    ],
)
def test_what_cannot_work_stops_at_start_up(wrf, settings, words):
    log = wrf(**WORKING | settings)
    assert log.startswith("FATAL: mixphase cannot start in domain 1: ")
    assert words in log


@pytest.mark.parametrize("factor", [0.01, 10])
def test_the_ends_of_the_range_of_the_length_factor_work_in_single_precision(wrf, factor):
    assert "The step is done" in wrf(**WORKING, mixphase_length_factor=factor)


def test_the_scheme_is_off_and_silent_by_default(wrf):
    assert wrf(mp_physics=8, bl_pbl_physics=5).strip() == "The step is done."


def test_the_log_records_the_defaults(wrf):
    assert "formulation 2, length factor 1.000, Thompson microphysics" in wrf(**WORKING)


def test_a_mistake_in_the_call_stops_the_run(wrf):
    assert re.search("^FATAL: .*hPa", wrf(**WORKING, pressure_unit=100), re.MULTILINE)


def test_the_registry_has_each_name_of_the_module_and_saves_the_fraction():
    source = (FORTRAN / "wrf" / "module_mixphase.F90").read_text()
    states = {words[2]: words[7] for words in REGISTRY if words[:1] == ["state"]}
    assert set(re.findall(r"%(mixphase_\w+)", source)) == {*DEFAULTS, *states}
    assert "r" in states["mixphase_fraction"]


def test_the_page_has_each_setting_and_call():
    page = (ROOT / "docs" / "wrf.md").read_text()
    source = (FORTRAN / "wrf" / "module_mixphase.F90").read_text()
    assert all(f"`{name}`" in page for name in DEFAULTS)
    signature = r"(mixphase_wrf_\w+)\(([^)]*)\)"
    calls = [{n: a.count(",") for n, a in re.findall(signature, text)} for text in (page, source)]
    assert calls[0] == calls[1]
