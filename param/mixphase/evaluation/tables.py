"""The scores as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from mixphase.evaluation.rivals import RIVALS
from mixphase.evaluation.scores import BANDS, OWN, RAMP, WHITE_NOISE, Score

LABELS = {
    WHITE_NOISE: "baseline: Met Office width",
    RAMP: "baseline: temperature ramp",
    OWN: "the file's own liquid",
    **{name: f"rival: {rival.label}" for name, rival in RIVALS.items()},
}
_NAME, _CELL = 27, 7  # widths, in characters
_COLUMNS = {"ratio": "ratio", "correlation": "corr", "rmse": "rmse"}
# A quantity: its heading, and the factor from SI to the unit in it.
_QUANTITIES = {
    "liquid": ("liquid, mg m-3", 1e6),
    "path": ("path, g m-2", 1e3),
    "fraction": ("fraction", 1.0),
}
_RIVALS = """The rivals get the same total water. Smith's critical humidity is {smith:g}.
Three numbers were fitted to this truth: the gradient's longest length ({vertical_gradient:g} m),
the fixed width ({fixed_width:g}) and the constant length ({constant_length:g} m)."""
_LEGEND = """The ratio is the scheme's total over the true total, corr is Pearson's correlation,
and rmse is the root-mean-square error. The physics is that of formulation {formulation}.
The Met Office width uses a constant mixing length, not one from the depth of the layer."""
# A group of columns: its heading, that factor, and each scheme's score.
Group = tuple[str, float, Mapping[str, Score]]


def _number(value: float | None, factor: float = 1.0) -> str:
    if value is None:
        return "-"
    size = abs(value := value * factor)
    return f"{value:.{2 if size < 10 else 1 if size < 100 else 0}{'f' if size < 1e5 else 'e'}}"


def _table(corner: str, groups: Sequence[Group], keys: Sequence[str]) -> list[str]:
    """A row for each scheme, and a last one for the mean of the truth."""
    blocks, names = [], list(groups[0][2])
    for heading, factor, scores in groups:
        rows = [[heading], [_COLUMNS[key] for key in keys]]
        for found in scores.values():
            rows.append([_number((found or {}).get(k), factor if k == "rmse" else 1) for k in keys])
        rows.append([f"mean {_number(scores[names[0]]['true_mean'], factor)}"])
        blocks.append(
            ["".join(x.rjust(_CELL * len(keys) // len(row)) for x in row) for row in rows]
        )
    labels = [corner, "", *(LABELS.get(name, name) for name in names), "the truth"]
    return [
        f"{label:<{_NAME}}{'  '.join(row)}" for label, *row in zip(labels, *blocks, strict=True)
    ]


def _comparison(result: Mapping[str, Any]) -> list[str]:
    schemes = result["schemes"]
    name, first = next(iter(schemes.items()))
    lines = [f"{result['file']} against {result['against']}"]
    if first["liquid"]["count"]:
        lines[0] += f", over {first['liquid']['count']:,} active cells"
    quantities: list[Group] = [
        (heading, factor, {name: scores[key] for name, scores in schemes.items()})
        for key, (heading, factor) in _QUANTITIES.items()
        if first[key] and first[key]["count"]
    ]
    lines += _table("", quantities, list(_COLUMNS)) if quantities else []
    bands: list[Group] = [
        (f"{warm} to {cold} C", 1e6, {name: x["bands"][i]["liquid"] for name, x in schemes.items()})
        for i, (warm, cold) in enumerate(BANDS)
        if first["bands"][i]["liquid"]["count"]
    ]
    lines += ["", *_table("liquid, mg m-3, at", bands, ("ratio", "correlation"))] if bands else []
    if result["observed_mean_path"] is not None:
        lines.append(
            f"The observed path is {1e3 * result['observed_mean_path']:.0f} g m-2 over all its "
            f"samples; {name} gives {_number(first['path']['mean'], 1e3)} g m-2 at the "
            f"{first['path']['count']} times that have observations."
        )
    if result["rivals"]:
        lines.append(_RIVALS.format(**result["rivals"]))
    return [*lines, *(f"Note: {note}." for note in result["notes"]), ""]


def _fit(fit: Mapping[str, Any]) -> list[str]:
    lines = [f"The scores above are at the fitted mixing length, {fit['mixing_length']:g} m."]
    for entry in fit["files"] if len(fit["files"]) > 1 else ():
        length = entry["mixing_length"]
        alone = f"{length:g} m" if length else "no length gives its total"
        lines.append(f"  {entry['file']} alone: {alone}")
    return [*lines, f"Use: {fit['flag']}"]


def as_lines(report: Mapping[str, Any]) -> list[str]:
    """The whole report."""
    lines = [line for result in report["comparisons"] for line in _comparison(result)]
    lines.append(_LEGEND.format(**report))
    if any(RAMP in result["schemes"] for result in report["comparisons"]):
        lines.append(
            "The temperature ramp reads the file's own liquid and ice, and divides their sum."
        )
    if report["preset"]:
        lines.append(f"The distributions use the {report['preset']} preset; the baselines do not.")
    return [*lines, *(_fit(report["fit"]) if report["fit"] else ())]
