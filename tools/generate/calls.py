"""The argument lists of the calls: Fortran's for each rank, and those of the f2py wrapper."""

from constants import CALLS
from writing import GENERATED, ROOT, Files, banner, wrapped

from mixphase.catalogue import FIELDS, OUTPUTS, Call

SOURCE = "param/mixphase/catalogue.py"
RANKS = range(4)


def _dimension(rank: int) -> str:
    return f"({', '.join(':' * rank)})" if rank else ""


def _attach(rank: int, is_status: bool) -> str:
    """The procedure that views an argument as a field. Inputs and outputs share it."""
    name = f"attach{'_status' * is_status}_{rank}d"
    extent = "shape(x, i8)" if rank else "[integer(i8) ::]"
    lines = [
        f"recursive subroutine {name}(name, x, job, slot)",
        "   character(len=*), intent(in) :: name",
        f"   {'integer' if is_status else 'real(wp)'}, target :: x{_dimension(rank)}",
        "   type(request), intent(inout), target :: job",
        f"   type({'status_' * is_status}field), intent(inout), target :: slot",
    ]
    if not rank:
        body = [f"call admit(name, {extent}, .true., job, slot%place%form)"]
        body += ["call c_f_pointer(c_loc(x), slot%flat, [1])"]
    else:
        axes = range(1, rank + 1)
        lowest = ", ".join(f"low({axis})" for axis in axes)

        def address(along: int) -> str:
            at = (f"min(2, size(x, {axis}))" if axis == along else "1" for axis in axes)
            return f"c_loc(x({', '.join(at)}))"

        body = [
            f"integer(i8) :: low({rank}), span",
            f"call admit(name, {extent}, is_contiguous(x), job, slot%place%form)",
            "if (slot%place%form == absent) return",
            "low = 1",
            "span = size(x, kind=i8)",
            "if (slot%place%form == gapped) then",
            f"   call measure({extent}, storage_size(x), {address(0)}, "
            f"[{', '.join(map(address, axes))}], slot%place, low, span)",
            "   if (slot%place%form == absent) job%misfit = name",
            "   if (slot%place%form == absent) job%misfit_extent = -1",
            "end if",
            f"call c_f_pointer(c_loc(x({lowest})), slot%flat, [span])",
        ]
    return "\n".join([*lines, *(f"   {line}" for line in body), f"end subroutine {name}"])


def _procedure(call: Call, rank: int) -> str:
    """A public call for fields of one rank."""
    config = ["config"] * bool(call.outputs)
    arguments = ", ".join([*config, *call.arguments, "code", "message", *call.optional])
    declared = ["type(mixphase_config), intent(in) :: config"] * len(config)
    declared += ["integer, intent(out) :: code", "character(len=*), intent(out) :: message"]
    attached, unrun = ["job%updates = .true."] * bool(call.updates), []
    for name in (*call.arguments, *call.optional):
        if name == "timestep":
            declared.append("real(wp), intent(in) :: timestep")
            attached.append("job%timestep = real(timestep, dp)")
            continue
        is_optional, is_output = name in call.optional, name in call.outputs
        intent = "out" if is_output else "inout" if name in call.updates else "in"
        shape = _dimension(rank - (name == "surface_pressure"))
        kind = "integer" if name == "status" else "real(wp)"
        declared.append(
            f"{kind}, intent({intent}), target{', optional' * is_optional} :: {name}{shape}"
        )
        slot = f"job%outputs(out_{name})" if is_output else f"job%inputs(in_{name})"
        value = f"unrun_value(out_{name}, job)"
        if name == "status":
            slot, value = "job%status", "mixphase_invalid"
        guard = f"if (present({name})) " * is_optional
        attached.append(f'{guard}call attach("{name}", {name}, job, {slot})')
        unrun += [f"{guard}{name} = {value}"] * is_output
    body = [
        *declared,
        "type(request), target :: job",
        f"call begin(call_{call.name}, shape(temperature, i8), job)",
        *attached,
        f"call finish({', '.join(['job', 'code', 'message', *config])})",
        *["if (has_run(code)) return"] * bool(unrun),
        *unrun,
    ]
    name = f"{call.name}_{rank}d"
    lines = (f"recursive subroutine {name}({arguments})", *(f"   {line}" for line in body))
    return "\n".join([*lines, f"end subroutine {name}"])


def _interface(name: str, procedures: list[str]) -> str:
    return f"interface {name}\n   module procedure {', '.join(procedures)}\nend interface {name}"


def _fortran() -> str:
    kinds = [(rank, is_status) for is_status in (False, True) for rank in RANKS]
    parts = [
        "! The public calls. Fortran 2008 has no argument of any rank, so each rank has its own.\n"
        f"public :: {', '.join(f'mixphase_{call.name}' for call in CALLS)}",
        *(_interface(f"mixphase_{c.name}", [f"{c.name}_{r}d" for r in c.ranks]) for c in CALLS),
        _interface("attach", [f"attach{'_status' * status}_{rank}d" for rank, status in kinds]),
        "contains",
        *(_procedure(call, rank) for call in CALLS for rank in call.ranks),
        *(_attach(*kind) for kind in kinds),
    ]
    return banner(SOURCE) + wrapped("\n\n".join(parts))


def _entry(call: Call, suffix: str) -> str:
    """The f2py signature of a call: its inputs and then its outputs, as the catalogue has them."""
    real = f"real({8 if suffix == 'dp' else 4})"
    outputs = [name for name in call.outputs if name != "status"]
    has_status = "status" in call.outputs
    slots = [name if name in call.inputs else "" for name in FIELDS]
    slots += [f"out_{name}" if name in outputs else "" for name in OUTPUTS]
    slots += ["status" * has_status]
    arrays = ", ".join(name or "NULL" for name in slots)
    lengths = ", ".join(f"PyArray_SIZE(capi_{name}_as_array)" if name else "0" for name in slots)
    results = [f"out_{name}" for name in outputs]
    names = ", ".join([*call.inputs, *results, *["status"] * has_status])
    name = f"{call.name}_{suffix}"
    lines = [
        f"subroutine {name}(packed, table, details, {names}, faults)",
        f"  intent(c) {name}",
        f"  fortranname mixphase_run_{suffix}",
        "  threadsafe",
        f"  callstatement '''{{ void *arrays[] = {{{arrays}}};",
        f"    long long lengths[] = {{{lengths}}};",
        f"    (*f2py_func)({CALLS.index(call) + 1}, packed, table, details, arrays, lengths, "
        "&faults); }'''",
        "  callprotoargument int, double*, float*, double*, void**, long long*, int*",
        "  real(8), intent(in), dimension(*) :: packed, details",
        "  real(4), intent(in), dimension(*) :: table",
        f"  {real}, intent(in), dimension(*) :: {', '.join(call.inputs)}",
        f"  {real}, intent(inout), dimension(*) :: {', '.join(results)}",
        *["  integer(1), intent(inout), dimension(*) :: status"] * has_status,
        "  integer, intent(out) :: faults",
        f"end subroutine {name}",
    ]
    return "".join(f"    {line}\n" for line in lines)


def _self_test(suffix: str) -> str:
    name = f"is_sound_{suffix}"
    return f"""\
    function {name}()
      intent(c) {name}
      fortranname mixphase_{name}
      integer :: {name}
      callstatement {name}_return_value = (*f2py_func)();
      callprotoargument void
    end function {name}
"""


def files() -> Files:
    """Every file that this writes, and its text."""
    calls = [call for call in CALLS if call.outputs]
    entries = [_entry(call, suffix) for suffix in ("dp", "sp") for call in calls]
    signatures = banner(SOURCE) + "".join([*entries, _self_test("dp"), _self_test("sp")])
    return {
        GENERATED / "mixphase_calls.inc": _fortran(),
        ROOT / "fortran" / "bindings" / "python" / "generated" / "entries.pyf": signatures,
    }
