"""The CCPP schemes' metadata, held against their Fortran and the framework's rules."""

import re
from xml.etree import ElementTree

import pytest

from fortran.builds import FORTRAN, ROOT

CCPP = FORTRAN / "ccpp"
ALL_PHASES = ("init", "run", "finalize")
SCHEMES = {
    "mixphase_ccpp": ALL_PHASES,
    "mixphase_new_state": ALL_PHASES,
    "mixphase_tendency": ALL_PHASES,
    "mixphase_sima": (*ALL_PHASES, "timestep_init"),
    "mixphase_cover": ("run",),
}
ROUTINES = [(name, f"{name}_{phase}") for name, phases in SCHEMES.items() for phase in phases]
MANUAL = ROOT / "docs" / "ccpp.md"


def text(name):
    return (CCPP / name).read_text(encoding="ascii")


def tables(scheme):
    """Each argument table, as its variables' properties in order."""
    found = {}
    for table in text(f"{scheme}.meta").split("[ccpp-arg-table]")[1:]:
        heading, *parts = re.split(r"^\[(\w+)\]$", table, flags=re.MULTILINE)
        assert properties(heading)["type"] == "scheme"
        variables = zip(parts[::2], map(properties, parts[1::2]), strict=True)
        found[properties(heading)["name"]] = dict(variables)
    return found


def properties(lines):
    return dict(re.findall(r"^ +(\w+) = (.*)$", lines.replace(" |", "\n"), re.MULTILINE))


def standard_names(scheme):
    return {v["standard_name"] for table in tables(scheme).values() for v in table.values()}


def dependencies(scheme):
    return ", ".join(re.findall(r"dependencies = (.*)", text(f"{scheme}.meta"))).split(", ")


def arguments(scheme, routine):
    """Type, kind, intent, optionality and rank of each argument, in order."""
    joined = re.sub(r"&\s+", "", text(f"{scheme}.F90"))
    names, body = re.search(
        rf"subroutine {routine}\((.*?)\)(.*?)end sub", joined, re.DOTALL
    ).groups()
    pattern = r"^ +(\w+)(?:\((.*)\))?, intent\((\w+)\)(, optional)?(?:, target)? :: (.*)$"
    declared = {
        name: (base, kind, intent, bool(optional), shape.count(":"))
        for base, kind, intent, optional, entities in re.findall(pattern, body, re.MULTILINE)
        for name, shape in re.findall(r"(\w+)(\(.*?\))?", entities)
    }
    return [(name, *declared[name]) for name in names.split(", ")]


def rank(variable):
    return len(re.findall(r"\w+", variable["dimensions"]))


@pytest.mark.parametrize(("scheme", "routine"), ROUTINES)
def test_metadata_matches_the_arguments(scheme, routine):
    described = [
        (name, v["type"], v.get("kind", ""), v["intent"], "optional" in v, rank(v))
        for name, v in tables(scheme)[routine].items()
    ]
    assert described == arguments(scheme, routine)


@pytest.mark.parametrize(("scheme", "routine"), ROUTINES)
def test_the_frameworks_rules(scheme, routine):
    hook = f"!> \\section arg_table_{routine} Argument Table\n!! \\htmlinclude {routine}.html\n!!\n"
    assert f"{hook}   subroutine {routine}(" in text(f"{scheme}.F90")
    variables = tables(scheme)[routine].values()
    names = [v["standard_name"] for v in variables]
    assert len(set(names)) == len(names)
    assert names[-2:] == ["ccpp_error_message", "ccpp_error_code"]
    other = "horizontal_dimension" if routine.endswith("_run") else "horizontal_loop_extent"
    for v in variables:
        assert re.fullmatch(r"1|[a-zA-Z]+(-?\d)?( [a-zA-Z]+(-?\d)?)*", v["units"])
        assert other not in v["dimensions"]
        assert v["type"] != "real" or v["kind"] == "kind_phys"


def test_every_scheme_and_phase_is_tested():
    found = [(path.stem, name) for path in CCPP.glob("*.meta") for name in tables(path.stem)]
    assert sorted(found) == sorted(ROUTINES)


def test_the_one_way_scheme_depends_on_the_librarys_sources():
    sources = [f"../{name}" for name in (FORTRAN / "sources.txt").read_text().split()]
    assert sorted(dependencies("mixphase_ccpp")) == sorted(sources)


@pytest.mark.parametrize("scheme", list(SCHEMES)[1:])
def test_a_two_way_scheme_depends_on_all_that_it_uses(scheme):
    library, *files = dependencies(scheme)
    assert (CCPP / library).resolve() == ROOT / "dist" / "mixphase.f90"
    used = re.findall(r"use (mixphase_\w+)", "".join(map(text, [f"{scheme}.F90", *files])))
    assert {f"{module}.F90" for module in used} == set(files)


def test_each_convention_asks_for_a_name_that_the_others_lack():
    """That is what makes the framework refuse a scheme in the wrong host."""
    assert "air_temperature_of_new_state" in standard_names("mixphase_new_state")
    assert "air_temperature" not in standard_names("mixphase_new_state")
    assert "tendency_of_tracer_concentration" in standard_names("mixphase_tendency")
    assert "ccpp_constituents" in standard_names("mixphase_sima")


def test_the_two_wrappers_for_ccpp_physics_start_alike():
    first, second = (tables(s)[f"{s}_init"] for s in ("mixphase_new_state", "mixphase_tendency"))
    assert second.items() <= first.items()


def test_only_cam_simas_namelist_brings_new_names():
    entries = ElementTree.parse(CCPP / "mixphase_sima_namelist.xml").getroot()
    defined = {
        (e.findtext("standard_name"), e.findtext("units"), e.findtext("type")[:4]) for e in entries
    }
    asked = {
        (v["standard_name"], v["units"], v["type"][:4])
        for scheme in list(SCHEMES)[1:]
        for table in tables(scheme).values()
        for v in table.values()
        if "mixphase" in v["standard_name"]
    }
    assert asked == defined


def test_cam_simas_defaults_are_the_others_but_for_evaporation():
    declared = re.findall(r" :: (\w+) = (\S+)", text("mixphase_ccpp_settings.F90"))
    defaults = {
        f"mixphase_{name}": value.strip('"').removesuffix("_dp") for name, value in declared
    }
    for entry in ElementTree.parse(CCPP / "mixphase_sima_namelist.xml").getroot():
        value, default = entry.findtext("values/value"), defaults[entry.get("id")]
        if entry.findtext("type") == "real":
            assert float(value.replace("D", "e")) == float(default)
        else:
            assert value == (".false." if entry.get("id") == "mixphase_evaporate" else default)


def test_the_suite_runs_the_scheme():
    suite = ElementTree.parse(CCPP / "suite_mixphase.xml").getroot()
    assert suite.attrib == {"name": "mixphase", "version": "1.0"}
    assert [scheme.text for scheme in suite.findall("group/subcycle/scheme")] == ["mixphase_ccpp"]


def test_the_manual_lists_every_setting_and_every_name_that_a_host_must_add():
    settings = re.search(
        r"namelist /mixphase_nml/(.*?[^&])\n", text("mixphase_ccpp_settings.F90"), re.DOTALL
    )
    added = {name for name in standard_names("mixphase_ccpp") if "mixphase" in name}
    names = {*re.findall(r"\w+", settings[1]), *added, *SCHEMES}
    assert {name for name in names if f"`{name}`" not in MANUAL.read_text()} == set()
