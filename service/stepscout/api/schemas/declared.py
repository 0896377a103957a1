"""Request schemas from declared options."""

from functools import partial
from typing import Annotated, Any, get_origin

from pydantic import BaseModel, Field, create_model

from stepscout.api.schemas.fields import (
    AnyCase,
    Body,
    Number,
    Printable,
    between,
    documented,
    number_schema,
    refusal,
    whole,
)
from stepscout.declarations import Declared, declared
from stepscout.search.checking import SettingsError, checked

_MOST_ITEMS = 50


def schema_of(
    owner: type,
    base: type[BaseModel] = Body,
    optional: tuple[str, ...] = (),
    only: tuple[str, ...] = (),
) -> Any:
    """A base class with the options of `owner`, or `only` some. `optional` ones may be left out."""
    fields: dict[str, Any] = {
        name: (
            _type(each) | None if each.nullable or name in optional else _type(each),
            Field(
                None if name in optional else ... if each.required else each.default,
                description=each.explanation,
            ),
        )
        for name, each in declared(owner).items()
        if name in only or not only
    }
    return create_model(f"{owner.__name__}Fields", __base__=base, **fields)


def _type(option: Declared) -> Any:
    within = option.about.within
    if option.choices:
        return Annotated[option.kind, AnyCase]
    if option.words and within is not None:
        schema = number_schema("integer", minimum=within[0], maximum=within[1])
        schema["anyOf"].append({"type": "string", "enum": list(option.words)})
        return Annotated[option.annotation, documented(partial(_checked, option), schema)]
    if option.is_compound:
        is_object = get_origin(option.kind) is dict
        schema = {"type": "object"} if is_object else {"type": "array", "items": {"type": "string"}}
        kind = option.kind | None if is_object else option.kind
        return Annotated[kind, documented(partial(_checked, option), schema)]
    text: Any = Annotated[str, Field(max_length=option.about.longest), Printable]
    if option.kind in (str, list[str]):
        return text if option.kind is str else Annotated[list[text], Field(max_length=_MOST_ITEMS)]
    if within is not None:
        return Annotated[option.kind, (whole if option.kind is int else between)(*within)]
    return Number if option.kind is float else option.kind


def _checked(option: Declared, value: object) -> object:
    try:
        return checked(option, value)
    except SettingsError as error:
        raise refusal(error.problem) from None
