"""`mixphase evaluate`: score the scheme against a file's own liquid, or against observations."""

import argparse
import json
import os
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixphase.catalogue import PDFS
from mixphase.cli.options import add_input_options, input_paths, open_from, options_from
from mixphase.errors import InputError

if TYPE_CHECKING:
    from mixphase.evaluation.cases import Case
    from mixphase.evaluation.scores import Comparison

EXAMPLES = """examples:
  mixphase evaluate les.nc --preset partition
  mixphase evaluate les.nc
  mixphase evaluate les.nc --preset calibrated --json > scores.json
  mixphase evaluate run1.nc run2.nc --fit
  mixphase evaluate cloudnet_model.nc --observed cloudnet_lwc.nc -o site.png

Each file is scored by itself. Files that are incomplete alone are read as one dataset.
Every distribution is scored, unless --pdf names one. Only --preset partition reads the
file's liquid, as part of the total water. It is compared with five other cloud schemes,
the rivals, which get the same water."""

FORMAT_VERSION = 1  # of the JSON
_DEFAULT_FIGURE = Path("mixphase_evaluate.png")
_TITLE = "mixphase evaluate"  # in the picture's metadata, by which a later run knows it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [--observed FILE] [--fit] [--json] [-o PICTURE] [options]"
    add = parser.add_argument_group("evaluation").add_argument
    observed = "Also score against this Cloudnet liquid water file. Repeat it, or give a pattern."
    picture = f"Write the figure to this .png, .pdf or .svg file. The default is {_DEFAULT_FIGURE}."
    add("--observed", action="append", default=[], metavar="FILE", help=observed)
    add("--fit", action="store_true", help="Find the mixing length that gives the true total.")
    add("--json", action="store_true", help="Print the scores as JSON, in SI units.")
    add("-o", "--output", type=Path, metavar="PICTURE", help=picture)
    add("--no-figure", action="store_true", help="Do not draw the figure.")
    add("--overwrite", action="store_true", help="Replace PICTURE if it exists.")
    add_input_options(parser)


def _figure_target(args: argparse.Namespace, inputs: list[Path]) -> Path | None:
    from mixphase.offline.write.target import check_target
    from mixphase.plots.style import has_title, picture_format

    if args.no_figure:
        return None
    if args.output is None and not os.access(".", os.W_OK):
        warnings.warn("this folder is not writable, so there is no figure; give -o", stacklevel=1)
        return None
    target = args.output or _DEFAULT_FIGURE
    picture_format(target)
    check_target(target, inputs, args.overwrite or has_title(target, _TITLE))
    return target


def _read(args: argparse.Namespace, paths: list[Path], needs_liquid: bool) -> "Case":
    from mixphase.evaluation.cases import load_case
    from mixphase.offline.recognise.fields import gather

    options = options_from(args)
    preset = options.pop("preset", None)
    name = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    with open_from(argparse.Namespace(**{**vars(args), "inputs": paths})) as source:
        fields = gather(source, **options)
        if needs_liquid and "liquid" not in fields.truth:
            raise InputError(
                f"{name} has no cloud liquid to score against; name its variable with "
                "--var liquid=NAME, or give observations with --observed"
            )
        if args.fit and (preset or "mixing_length" in fields.explicit):
            raise InputError(
                "--fit finds one mixing length for all cells, so it cannot go with a preset or a "
                "given mixing length; leave one of them out"
            )
        if given := {"ice_number", "ice_radius"} & set(options):
            # These stop the search for the file's ice, all of which the ramp needs.
            others = {key: x for key, x in options.items() if key not in given}
            with warnings.catch_warnings(action="ignore"), suppress(InputError):
                fields = replace(fields, truth=gather(source, **others).truth)
        return load_case(name, fields, preset)


def _cases(args: argparse.Namespace, paths: list[Path], needs_liquid: bool) -> list["Case"]:
    """A case for each file, or one for all where they are a dataset split by variable."""
    cases = []
    for path in paths:
        try:
            cases.append(_read(args, [path], needs_liquid))
        except InputError as alone:
            if len(paths) == 1:
                raise
            try:
                return [_read(args, paths, needs_liquid)]
            except InputError:
                named = path.name in str(alone) or str(alone).startswith("--")
                raise InputError(alone if named else f"{path}: {alone}") from None
    return cases


def _comparisons(
    args: argparse.Namespace, paths: list[Path], observed: list[Path]
) -> list["Comparison"]:
    from mixphase.evaluation.observations import is_retrieval, match, read_retrieval
    from mixphase.evaluation.scores import Comparison

    observed = [*observed, *(p for p in paths if p not in observed and is_retrieval(p))]
    paths = [path for path in paths if path not in observed]
    if not paths:
        raise InputError(f"{observed[0]} holds observations; give the model's file of that day too")
    retrievals = [read_retrieval(path) for path in observed]
    comparisons = []
    for case in _cases(args, paths, needs_liquid=not retrievals):
        matched = match(case, retrievals)
        comparisons += [Comparison(case)] if "liquid" in case.truth else []
        comparisons += [Comparison(case, matched)] if matched else []
        if retrievals and not matched:
            warnings.warn(f"no observations are of the place and time of {case.name}", stacklevel=1)
    if retrievals and not any(comparison.observed for comparison in comparisons):
        raise InputError(
            f"{observed[0]} matches no input; the model must be one column over time (--point "
            "picks one), on the same dates and within 100 km"
        )
    return comparisons


def run(args: argparse.Namespace) -> None:
    paths = input_paths(args)
    observed = input_paths(argparse.Namespace(inputs=args.observed))
    target = _figure_target(args, [*paths, *observed])

    from mixphase import __version__
    from mixphase.cli import report
    from mixphase.evaluation import figure, fitting, tables
    from mixphase.plots.style import save

    options = options_from(args)
    comparisons = _comparisons(args, paths, observed)
    fit = None
    if args.fit:
        # Where a file has both truths, the fit takes the observations.
        fit = fitting.fit_length(list({id(c.case): c for c in comparisons}.values()))
        length = fit["mixing_length"]
        comparisons = [replace(c, case=c.case.with_length(length)) for c in comparisons]
    pdf = comparisons[0].case.setup.settings.pdf
    pdfs = [pdf] if "pdf" in options else [pdf, *(other for other in PDFS if other != pdf)]
    results: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "mixphase_version": __version__,
        "formulation": comparisons[0].case.setup.settings.formulation,
        "preset": options.get("preset"),
        "fit": fit,
        "figure": target and str(target),
        "comparisons": [comparison.scores(pdfs) for comparison in comparisons],
    }
    lines = tables.as_lines(results)
    if target is not None:
        save(figure.draw(comparisons, pdf), target, title=_TITLE)
        cut = f" (the first {figure.MOST_ROWS})" if len(comparisons) > figure.MOST_ROWS else ""
        lines.append(f"Wrote {target}{cut}")
    report([json.dumps(results, indent=2, allow_nan=False)] if args.json else lines)
