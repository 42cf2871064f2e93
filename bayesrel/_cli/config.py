"""The policy file: the command's options, in TOML."""

import inspect
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from bayesrel._common.errors import InputError, quote, unknown
from bayesrel._common.spelling import arguments, flag
from bayesrel._decision.policy.policy import BY_GROUP
from bayesrel._reading.pulling.access import TOKEN

DEFAULT_FILE = "bayesrel.toml"
_MOST_BYTES = 2**20
_BY_NAME = (
    *BY_GROUP,
    "where",
    "prior",
    "price",
    "planned_effort",
    "released",
)  # a table for these is their NAME=VALUE
_PATHS = ("earlier", "released", "save", "report")
_PULL = ("tracker", "url", "project", "query", "output")


def flag_of(parameter: str) -> str:
    return "--json" if parameter == "as_json" else flag(parameter)


def chosen_file(given: str | None) -> str | None:
    """The policy file that --config means, if any."""
    if given == "none":
        return None
    return given or (DEFAULT_FILE if Path(DEFAULT_FILE).is_file() else None)


def _parsed(path: str) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise ValueError("it is larger than 1 MB")
        return tomllib.loads(content.decode("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read the options in {quote(path, 200)}: {reason}. Mend the file, or give --config none."
        ) from None


def _entries(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Sections such as [policy] are only for the reader."""
    for key, value in table.items():
        if isinstance(value, dict) and key.replace("-", "_") not in _BY_NAME:
            yield from _entries(value)
        else:
            yield key.replace("_", "-"), value


def _parts(path: str) -> tuple[dict[str, Any], list[tuple[str, Any]]]:
    """What [pull] says of the tracker, and the options. Those may stand under any heading, even that one."""
    content = _parsed(path)
    table = content["pull"] if isinstance(content.get("pull"), dict) else {}
    pull = {key: table.pop(key) for key in _PULL if key in table}
    entries = list(_entries(content))
    for key, _ in entries:
        if key in ("token", "password"):
            raise InputError(f"In {quote(path, 200)}: a {key} must not be in this file. Move it to {TOKEN}.")
        if key in _PULL:
            raise InputError(f"In {quote(path, 200)}: {key} is about the tracker. Put it under [pull].")
    return pull, entries


def _undotted(table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML takes a key such as 3.3, without quotes, for a table in a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", own) for inner, own in _undotted(value))
        else:
            yield key, value


def _is_no_path(name: str, text: str, folder: Path) -> bool:
    is_ship_day = name == "released" and "=" in text and not (folder / text).exists()
    return is_ship_day or text.startswith("example:")


def _value(parameter: inspect.Parameter, key: str, given: Any, folder: Path) -> Any:
    """As the command line would give it."""
    declared = get_args(parameter.annotation)[0]
    kinds = [get_origin(each) or each for each in get_args(declared) or [declared]]
    if bool in kinds:
        if not isinstance(given, bool):
            raise InputError(f"{key} is {quote(given)}, but it must be true or false, without quotes.")
        return given
    numbers = [value for value in (given if isinstance(given, list) else [given]) if isinstance(value, float)]
    if parameter.name == "for_version" and numbers:
        raise InputError(f"{key} is the number {numbers[0]}, in which 3.10 would be 3.1. Put it in quotes.")
    if isinstance(given, dict) and parameter.name == "released":
        return [f"{name}={day}" for name, day in _undotted(given)]
    if isinstance(given, dict):
        given = [
            word
            for name, each in given.items()
            for one in (each if isinstance(each, list) else [each])
            for word in arguments(key, {name: one})[1:]
        ]
    values = given if isinstance(given, list) else [given]
    if any(isinstance(each, bool | list | dict) for each in values) or (
        len(values) != 1 and list not in kinds
    ):
        wanted = "a value or a list of them" if list in kinds else "one number or text"
        raise InputError(f"{key} is {quote(given)}, but it must be {wanted}.")
    texts = arguments(key, values)[1::2]
    if parameter.name in _PATHS:
        texts = [text if _is_no_path(parameter.name, text, folder) else str(folder / text) for text in texts]
    return texts if list in kinds else texts[0]


def read_config(path: str, known: list[inspect.Parameter]) -> dict[str, Any]:
    """The file's values, by the names of the `known` parameters."""
    options = {
        flag_of(each.name).removeprefix("--"): each for each in known if each.default is not each.empty
    }
    entries, values = _parts(path)[1], {}
    try:
        for key, given in entries:
            if key not in options:
                raise unknown("option", key, [*options, *_PULL])
            if options[key].name in values:
                raise InputError(f"{key} is given twice. Keep one.")
            values[options[key].name] = _value(options[key], key, given, Path(path).parent)
    except InputError as error:
        raise InputError(f"In {quote(path, 200)}: {error}") from None
    return values


def read_pull(path: str) -> dict[str, str]:
    """What the file's [pull] says of the tracker."""
    values = _parts(path)[0]
    for key, given in values.items():
        if type(given) not in (str, int):
            raise InputError(f"In {quote(path, 200)}: {key} in [pull] must be one text, in quotes.")
    if "output" in values:
        folder = Path(path).parent
        values["output"] = output = folder / str(values["output"])
        # Otherwise a checkout could have any file replaced by text from a server of its choosing.
        if output.suffix != ".json" or not output.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"In {quote(path, 200)}: output is {quote(output, 200)}, but it must be a .json file within "
                "that file's folder. Write it like defects.json."
            )
    return {key: str(given) for key, given in values.items()}
