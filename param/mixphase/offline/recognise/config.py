"""The TOML file that holds a run's options. Light to import."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from mixphase.errors import InputError
from mixphase.offline.read import text
from mixphase.offline.recognise import choices
from mixphase.offline.recognise.variables.quantities import QUANTITIES
from mixphase.physics.constants import Constants

VERSION = 1
SELECTIONS = ("time", "region", "point", "group")
_TABLES = ("variables", "units")
_KEYS = (*choices.INPUT_NAMES, *choices.SETTING_NAMES, *SELECTIONS, "preset", "strict", *_TABLES)
_WORDS = ("pdf", "gamma_form", "method", "backend", "on_invalid", "preset")  # keys with such values
_TRUTH = re.compile(r"= *(?:true|false) *(?=#|$)", re.IGNORECASE | re.MULTILINE)


def as_key(name: str) -> str:
    """A name as the flags spell it, or in any letter case, as Python spells it."""
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def with_keys(table: Any, known: Collection[str] | None = None) -> Any:
    """A table with its keys spelled so: all of them, or those that are then `known`."""
    if not isinstance(table, dict):
        return table
    keys = [as_key(key) if known is None or as_key(key) in known else key for key in table]
    for key in (key for key in keys if keys.count(key) > 1):
        raise InputError(f"{key} is given twice, in different spellings; keep one")
    return dict(zip(keys, table.values(), strict=True))


def _checked(table: dict[str, Any]) -> dict[str, Any]:
    table = with_keys(table)
    version = table.pop("version", VERSION)
    if type(version) is not int or version < 1:
        raise InputError(f"version is {version!r}; write version = {VERSION}")
    if version > VERSION:
        raise InputError(
            f"it has version {version}, and this mixphase reads up to {VERSION}; upgrade mixphase"
        )
    aliases = {"var": "variables", "unit": "units"}
    options = {aliases.get(key, key): value for key, value in table.items()}
    choices.check_names("key", options, _KEYS)
    for key in _TABLES:
        options[key] = choices.text_mapping(key, with_keys(options.get(key), QUANTITIES))
    options |= {key: as_key(options[key]) for key in _WORDS if isinstance(options.get(key), str)}
    for key, kind in (("strict", bool), ("group", str)):
        if not isinstance(options.get(key, kind()), kind):
            wanted = "true or false" if kind is bool else "a name in quotes"
            raise InputError(f"{key} is {options[key]!r}; give {wanted}")
    for key, count in (("region", 4), ("point", 2)):
        value = options.get(key, [0] * count)
        is_list = isinstance(value, list) and len(value) == count
        if not (is_list and all(type(x) in (int, float) for x in value)):
            raise InputError(f"{key} is {options[key]!r}; give a list of {count} numbers")
    if "time" in options:
        options["time"] = str(options["time"]).removesuffix("+00:00")
    if str(options.get("max_lift", "")).lower() == "none":
        options["max_lift"] = None
    if "constants" in options:
        if not isinstance(options["constants"], dict):
            raise InputError("constants must be a table, headed [constants]")
        constants = with_keys(options["constants"])
        choices.check_names("constant", constants, Constants.__dataclass_fields__)
        options["constants"] = Constants(**constants)
    return options


def read_config(path: Path) -> dict[str, Any]:
    """The options in a settings file, by the names of `diagnose_dataset` and `open_inputs`."""
    try:
        # No-break spaces come with what is pasted from a web page.
        lines = (line.replace("\u00a0", " ") for line in text.Text(path).lines())
        source = "\n".join(line.rstrip("\r\n") for line in lines)
        source = _TRUTH.sub(lambda found: found[0].lower(), source)
        return _checked(tomllib.loads(source))
    except FileNotFoundError:
        raise InputError(f"there is no settings file {path}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not a TOML file: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
