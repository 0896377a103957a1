"""A command's flags from declared options."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, get_args

from typer import Option

from stepscout.declarations import Declared, declared

Given = dict[str, Any]
"""The options that were set to something other than their default."""


@dataclass(frozen=True)
class Flags:
    """In `name: Annotated[Given, Flags(Owner)]`, stands for the options of `Owner`."""

    owner: type
    names: tuple[str, ...] = ()
    """Only these, if any are named."""
    optional: tuple[str, ...] = ()
    panel: str | None = None

    @property
    def options(self) -> list[Declared]:
        known = declared(self.owner)
        return [known[name] for name in self.names or known]

    def parameter(self, option: Declared) -> inspect.Parameter:
        flag = Option(
            f"--{option.name.replace('_', '-')}",
            help=option.explanation,
            metavar="|".join(option.choices or (option.words and ("N", *option.words)))
            or option.about.metavar,
            rich_help_panel=self.panel,
            show_default=option.default != "",
            autocompletion=lambda: [*(option.choices or option.words)],
        )
        # Whoever takes a text checks it.
        kind = str if option.choices or option.words or option.is_compound else option.kind
        return inspect.Parameter(
            option.name,
            inspect.Parameter.KEYWORD_ONLY,
            annotation=Annotated[kind, flag],
            default=self.default(option),
        )

    def default(self, option: Declared) -> Any:
        if option.name in self.optional or option.is_compound:
            return None
        return inspect.Parameter.empty if option.required else option.default


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the flags that `Flags` stand for, and gather them again for the command."""
    groups: dict[str, Flags] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(flags := (None, *get_args(parameter.annotation))[-1], Flags):
            groups[name] = flags
            parameters += map(flags.parameter, flags.options)
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @wraps(command)
    def gathering(**values: Any) -> None:
        for name, flags in groups.items():
            found = [(each, values.pop(each.name)) for each in flags.options]
            values[name] = {each.name: v for each, v in found if v != flags.default(each)}
        command(**values)

    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathering
