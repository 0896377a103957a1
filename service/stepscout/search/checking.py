"""Hold a dataclass's fields to what is declared of them."""

from collections.abc import Callable
from typing import Any

from stepscout.declarations import Declared, Rule, declared
from stepscout.search.labels import Tags, to_object, to_tags
from stepscout.search.readings import ReadingError, to_number

SMALLEST_SIZE = 1e-100  # Keeps every ratio of two settings inside the range of a float.

POSITIVE = Rule(
    lambda number: number >= SMALLEST_SIZE, f"must be greater than 0 ({SMALLEST_SIZE:g} or more)"
)
A_TIME = Rule(lambda seconds: seconds >= 0, "is a time and must not be negative")

_CONVERTERS: dict[Any, Callable[[object], object]] = {Tags: to_tags, dict[str, Any]: to_object}


class SettingsError(ValueError):
    """A setting that cannot work. The message names it and the mend."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field} {self.problem}"


class BudgetTooSmallError(SettingsError):
    """The algorithm cannot finish on this budget. `minimum` is the smallest that works."""

    minimum: int


def check_fields(owner: object, kind: type) -> None:
    """Give each field that `kind` declares its proper type, in place. Raises `SettingsError`."""
    for name, option in declared(kind).items():
        value = getattr(owner, name)
        is_unset = value is None and not option.required
        object.__setattr__(owner, name, option.default if is_unset else checked(option, value))


def checked(option: Declared, value: object) -> object:
    """A value in its proper type. Raises `SettingsError`."""
    if option.choices:
        if (choice := str(value).strip().lower()) not in option.choices:
            raise SettingsError(option.name, f"must be one of {', '.join(option.choices)}")
        return choice
    if option.kind is bool:
        if value not in (True, False):
            raise SettingsError(option.name, "must be true or false")
        return bool(value)
    if convert := _CONVERTERS.get(option.kind):
        try:
            return convert(value)
        except ValueError as error:
            raise SettingsError(option.name, str(error)) from None
    if option.kind not in (int, float):
        return value
    if (word := str(value).strip().lower()) in option.words:
        return word
    try:
        return _checked_number(option, value)
    except SettingsError as error:
        instead = "".join(f", or be {word}" for word in option.words)
        raise SettingsError(option.name, error.problem + instead) from None


def _checked_number(option: Declared, value: object) -> object:
    try:
        number = to_number(value)
    except ReadingError as error:
        raise SettingsError(option.name, str(error)) from None
    least, most = option.about.within or (number, number)
    if option.kind is int and not (number.is_integer() and least <= number <= most):
        raise SettingsError(option.name, f"must be a whole number from {least} to {most:,}")
    if not least <= number <= most:
        raise SettingsError(option.name, f"must be from {least:,} to {most:,}")
    if option.about.rule and not option.about.rule.holds(number):
        raise SettingsError(option.name, option.about.rule.problem)
    return option.kind(number)
