"""What the import routes are sent."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from stepscout.api.schemas.fields import Body, Name, Number

_Numbers = Annotated[
    list[Number],
    Field(min_length=1, fail_fast=True),
    # MATLAB sends a list of one as a scalar.
    BeforeValidator(
        lambda given: given if isinstance(given, list) else [given],
        json_schema_input_type=Number | Annotated[list[Number], Field(min_length=1)],
    ),
]


class Measurements(Body):
    """Measurements taken outside the session, as two lists of one length."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"x": [4.0, 9.5, 16.0], "y": [0.0, 0.1, 8306.2], "source": "Monday"}]
        }
    )

    x: _Numbers
    y: _Numbers
    source: Name = ""
    """Where they came from, for the session's history."""


class TableOptions(BaseModel):
    """Only `x` and `y` are commonly needed. A refusal's `field` names any other that is."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    x: Name | None = Field(None, examples=["Temperature (K)"])
    """The column of positions: its name, or its number from 1."""
    y: Name | None = Field(None, examples=["Resistance (Ohms)"])
    """The column of readings."""
    encoding: Name | None = None
    """Such as `cp1251`."""
    decimal: Name | None = None
    """`point` or `comma`."""
    separator: Name | None = None
    """`comma`, `semicolon`, `tab`, `space` or `bar`."""
    sheet: Name | None = None
    """A workbook's sheet: its name, or its number from 1."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row that holds the column names. Rows above it are ignored."""
    source: Name = ""
    """The file's name, for the session's history."""
