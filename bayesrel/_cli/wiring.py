"""From a function that takes groups of options to a Typer command, which also reads the policy file."""

import inspect
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import fields, is_dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from bayesrel._common.progress import log

from .config import DEFAULT_FILE, chosen_file, flag_of, read_config
from .options import DataOptions, ModelOptions, is_saved_fit, only_the_last, option
from .printing import complain
from .pulling import SOURCE_OR_PULL, pulled_file

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_RIVALS = {"lifecycle": "operation", "operation": "lifecycle"}


def _groups(command: Callable[..., None]) -> dict[str, Any]:
    own = inspect.signature(command, eval_str=True).parameters
    return {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}


def spread(command: Callable[..., None]) -> list[inspect.Parameter]:
    """The command's parameters, with each group's options in place of the group."""
    groups = _groups(command)
    return [
        each.replace(kind=_KEYWORD)
        for name, parameter in inspect.signature(command, eval_str=True).parameters.items()
        for each in (
            inspect.signature(groups[name], eval_str=True).parameters.values()
            if name in groups
            else [parameter]
        )
    ]


def _config_parameters(known: list[inspect.Parameter], taken: Collection[str]) -> list[inspect.Parameter]:
    def load(context: typer.Context, path: str | None) -> str | None:
        if path := chosen_file(path):
            values = read_config(path, known)
            context.default_map = {name: value for name, value in values.items() if name in taken}
        return path

    text = f"Options from this file; flags win. Default: {DEFAULT_FILE}, if it is here; none for no file."
    config = option(None, text, "--config", metavar="FILE", callback=load, is_eager=True)
    return [
        inspect.Parameter("config", _KEYWORD, default=None, annotation=Annotated[str | None, config]),
        inspect.Parameter("context", _KEYWORD, annotation=typer.Context),
    ]


def _drop_unfitting(values: dict[str, Any], context: Any, config: str | None) -> None:
    """Options of the file give way to whatever the command line settles."""
    from_file = {name for name in values if context.get_parameter_source(name).name == "DEFAULT_MAP"}
    settled = {_RIVALS[name] for name in _RIVALS if values.get(name) is not None and name not in from_file}
    if any(map(is_saved_fit, values.get("source") or ())):
        settled |= {field.name for group in (DataOptions, ModelOptions) for field in fields(group)}
        settled.remove("planned_effort")  # it is about the future, not the fit
    if values.get("method", "bayes") != "bayes":
        settled |= {field.name for field in fields(ModelOptions)} - {"model"} | {"save"}
    values |= dict.fromkeys(from_file & settled)
    if used := [flag_of(name) for name in values if name in from_file - settled]:
        log.info("From %s: %s", config, " ".join(used))
    if replaced := [
        flag_of(name) for name in values if name in (context.default_map or ()) and name not in from_file
    ]:
        log.info("The command line replaces what %s says of: %s", config, " ".join(replaced))


class RepeatsNoticed(TyperCommand):
    """A command that says so when an option which takes one value is given several."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, order = self.make_parser(ctx).parse_args(args=list(args))
        for parameter, times in Counter(order).items():
            if times > 1 and not (parameter.multiple or getattr(parameter, "is_flag", True)):
                complain("Warning", [only_the_last(parameter.opts[0], times)])
        return super().parse_args(ctx, args)


def as_command(
    command: Callable[..., None], known: list[inspect.Parameter], taken: Collection[str]
) -> Callable[..., None]:
    """A policy file may hold any of the `known` options, and this command uses those `taken`."""
    groups, parameters = _groups(command), spread(command)
    if taken:
        parameters = [SOURCE_OR_PULL if each.name == "source" else each for each in parameters]
        parameters += _config_parameters(known, taken)

    def run(**values: Any) -> None:
        config = values.pop("config") if taken else None
        if taken:
            _drop_unfitting(values, values.pop("context"), config)
        gathered = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        with ExitStack() as stack:
            if "source" in values and not values["source"]:
                values["source"] = [stack.enter_context(pulled_file(config))]
            command(**values, **gathered)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    return run
