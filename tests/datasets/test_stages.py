"""The shape of the code: stages in order, no cycle, and each family in its own file."""

import ast
import functools
import graphlib
import re
from pathlib import Path

import xarray as xr

import mixphase
from mixphase.offline.recognise import families
from mixphase.offline.recognise.variables.quantities import QUANTITIES

ROOT = Path(mixphase.__file__).parent
STAGES = ("read", "recognise", "compute", "write")
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


@functools.cache
def imports(module):
    """The package's modules that one imports anywhere, even in a function or only for types."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in inner}
    # The top level is a lazy table of the public names, and has the version.
    return found & set(MODULES) - {"mixphase", module}


def stage(module):
    parts = [*module.split("."), "", ""]
    return STAGES.index(parts[2]) if parts[1] == "offline" and parts[2] else None


def test_a_stage_imports_only_from_those_before_it():
    staged = [module for module in MODULES if stage(module) is not None]
    assert {stage(module) for module in staged} == {0, 1, 2, 3}
    wrong = [
        (module, other)
        for module in staged
        for other in imports(module)
        if (stage(other) or 0) > stage(module) or re.match(r"mixphase\.(cli|plots|eval)", other)
    ]
    assert wrong == []


def test_there_is_no_import_cycle():
    order = graphlib.TopologicalSorter({module: imports(module) for module in MODULES})
    assert set(order.static_order()) == set(MODULES)


def test_the_general_code_names_no_family():
    names = "ERA5 IFS ECMWF GFS UFS NCEP HRRR WRF MPAS CAM E3SM ICON UM CMIP DEPHY COSP Cloudnet"
    names += " MERRA GEOS ModelE ARM Wyoming IGRA expver"
    pattern = re.compile(rf"\b(?:{'|'.join(names.split())})\b|(?i:wrf|era5|dephy|cloudnet|cosp)")
    general = {m: p for m, p in MODULES.items() if stage(m) in (0, 1) and ".families." not in m}
    assert [(m, x) for m, p in general.items() for x in pattern.findall(p.read_text("utf-8"))] == []
    assert [x for module in general for x in imports(module) if ".families." in x] == []


def test_every_family_lists_known_quantities_with_their_units():
    for family in families.registry():
        assert set(family.variables) <= set(QUANTITIES), family.name
        for key, listed in family.variables.items():
            assert len(family.names(key)) == listed.count(",") + 1, (family.name, key)
        for name in family.common.split():
            assert sum(name in family.names(key) for key in QUANTITIES) == 1, (family.name, name)


def test_one_more_file_is_one_more_family(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(
        "from mixphase.offline.recognise.families import Family\n"
        "FAMILIES = (Family('Toy', '^model=toy', variables={'temperature': 'HOT [degC]'}),)\n"
    )
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    monkeypatch.setattr(families, "registry", families.registry.__wrapped__)
    ds = xr.Dataset({"HOT": ("x", [-10.0])}, attrs={"model": "toy"})
    result = mixphase.diagnose_dataset(ds, pressure=8e4, env_supersaturation=0, keep_inputs=True)
    assert result.account.startswith("family: Toy")
    assert result.temperature.item() == 263.15
