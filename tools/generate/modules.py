"""The modules that compile each include file in both precisions, and the order of the sources.

An `.inc` file that no other includes becomes `NAME_dp.f90` and `NAME_sp.f90`. They lie beside it,
since a compiler looks for an include there whether a host keeps the folders or flattens them. Their
`use` lines are found from the names in the file. `x_in_single` stands for the `x` of single
precision.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from writing import ROOT, Files, module

FORTRAN = ROOT / "fortran"
KINDS = {"dp": ("double", "i8"), "sp": ("single", "i4")}
INCLUDE = re.compile(r'^ *include "(.+)"', re.MULTILINE)
NAME = r"[a-z]\w*"
FROM_C = re.compile("c_(associated|double|f_pointer|float|int|loc|long_long|null_ptr|ptr|size_t)")
# These repeat the names of other modules, for the exact tails and the tables alone.
PRIVATE = re.compile(r"mixphase_(node_math|quadrature|table_(grids|coordinates|build))")


def _code(text: str) -> str:
    """Fortran with no comments, strings or continuations."""
    return re.sub(r"&\s*\n\s*", "", re.sub(r'"[^"\n]*"|!.*', "", text))


def _entities(declared: str) -> list[str]:
    """The names after a declaration's double colon."""
    while (shorter := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", declared)) != declared:
        declared = shorter
    return [found[0] for item in declared.split(",") if (found := re.search(NAME, item))]


def _declared(code: str, attribute: str = "") -> set[str]:
    lines = re.findall(
        r"^ *((?:real|integer|logical|character|type|procedure|public)\b.*?)::(.*)", code, re.M
    )
    return {name for kind, names in lines if attribute in kind for name in _entities(names)}


def _needed(code: str) -> set[str]:
    """The names that a body uses and does not define."""
    components = r"^( *type\b[^(\n].*\n)(?:.*\n)*? *end type.*"
    own = _declared(re.sub(components, r"\1", code, flags=re.MULTILINE))
    own |= set(re.findall(rf"(?:subroutine|function|interface) +({NAME})", code))
    own |= set(re.findall(rf"[(,] *({NAME}) *=>", code) + re.findall(rf"result\(({NAME})\)", code))
    # After its double colon, a declaration uses names only in bounds and values.
    code = re.sub(rf"(?<=::) *{NAME}(?: *, *{NAME})* *$", "", code, flags=re.MULTILINE)
    used = re.findall(rf"(?<![%\w])({NAME})\b(?! *=[^=])", code)
    return {*used, *re.findall(r"(?<=[\d.])_([sdwi][p\d])\b", code)} - own


def _wrapper(path: Path, kind: str, code: str, homes: dict[str, list[str]]) -> str:
    imports = {"mixphase_kinds": [f"wp => {kind}"]}
    from_c = []
    for name in sorted(_needed(code)):
        original, _, single = name.partition("_in_single")
        suffix = "_sp" if single == "" and original != name else f"_{kind}"
        found = homes.get(original, [])
        found = [x for x in found if x.endswith(suffix)] or [x for x in found if x[-3:-2] != "_"]
        if name == "ip":
            imports["mixphase_kinds"].append(f"ip => {KINDS[kind][1]}")
        elif FROM_C.fullmatch(name):
            from_c.append(name)
        elif len(found) > 1:
            raise SystemExit(f"{path.name} uses {name}, which {' and '.join(found)} both have")
        elif found:
            renamed = name if name == original else f"{name} => {original}"
            imports.setdefault(found[0], []).append(renamed)
    uses = [f"use, intrinsic :: iso_c_binding, only: {', '.join(from_c)}"] * bool(from_c)
    uses += [f"use {home}, only: {', '.join(names)}" for home, names in sorted(imports.items())]
    purpose = f"{path.name} in {KINDS[kind][0]} precision."
    return module(f"{path.stem}_{kind}", purpose, path.name, uses, [f'include "{path.name}"'])


def _in_order(texts: Files, last: Iterable[str]) -> list[Path]:
    """Each module after those that it uses, and what the first of `last` needs before the rest."""
    paths = {path.stem: path for path in texts}
    order: dict[Path, None] = {}

    def add(name: str) -> None:
        if paths[name] not in order:
            for used in re.findall(r"^ *use (mixphase\w*)", texts[paths[name]], re.MULTILINE):
                add(used)
            order[paths[name]] = None

    for name in (*last, *sorted(paths)):
        add(name)
    return list(order)


def files(fresh: Files, marked: list[Path]) -> Files:
    """The wrappers and the lists of sources, given the other generated files."""
    folders = (FORTRAN / "src", FORTRAN / "bindings")
    found = sorted(path for folder in folders for path in folder.rglob("*.*") if path not in marked)
    texts = {path: path.read_text() for path in found if path.suffix in (".f90", ".inc")}
    texts |= {path: text for path, text in fresh.items() if path.suffix != ".pyf"}

    def expanded(path: Path) -> str:
        return INCLUDE.sub(lambda line: expanded(path.with_name(line[1])), texts[path])

    inner = {name for p in texts if p.suffix == ".inc" for name in INCLUDE.findall(texts[p])}
    bodies = {p: _code(expanded(p)) for p in texts if p.suffix == ".inc" and p.name not in inner}
    codes = {path.stem: _code(text) for path, text in texts.items() if path.suffix == ".f90"}
    codes |= {f"{path.stem}_{kind}": code for path, code in bodies.items() for kind in KINDS}
    homes: dict[str, list[str]] = {}
    for home, code in codes.items():
        for name in () if PRIVATE.match(home) else _declared(code, "public"):
            homes.setdefault(name, []).append(home)
    wrappers = {
        path.with_name(f"{path.stem}_{kind}.f90"): _wrapper(path, kind, code, homes)
        for path, code in bodies.items()
        for kind in KINDS
    }

    library = {
        path: text
        for path, text in (texts | wrappers).items()
        if path.suffix == ".f90" and folders[0] in path.parents
    }
    # Python's extension modules take the list up to the self-test, and some tests a shorter part.
    first = ("exact", "table", "columns_dp", "columns_sp", "self_test_dp", "self_test_sp")
    order = _in_order(library, (f"mixphase_{name}" for name in first))
    names = [path.relative_to(FORTRAN).as_posix() for path in order]
    meta = FORTRAN / "ccpp" / "mixphase_ccpp.meta"
    listed = "".join(f"  dependencies = ../{name}\n" for name in names)
    return wrappers | {
        FORTRAN / "sources.txt": "".join(f"{name}\n" for name in names),
        meta: re.sub(r"(  dependencies = \.\./src/.*\n)+", listed, meta.read_text(), count=1),
    }
