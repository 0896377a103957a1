"""Reads and checks a rig file. Nothing here touches an instrument."""

import difflib
import math
import string
import tomllib
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, TypeVar, get_args

from stepscout_client.errors import StepscoutError

T = TypeVar("T")


class _MistakeError(Exception):
    """A mistake in the file; `load` adds the file's name."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    lower: float
    upper: float
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Motion:
    max_step: float | None = None
    approach: str | None = None
    back_off: float | None = None
    park: float | None = None


@dataclass(frozen=True, kw_only=True)
class Port:
    """How to talk to one resource."""

    resource: str
    backend: str = ""
    timeout: float = 5.0
    delay: float = 0.0
    read_termination: str = "\n"
    write_termination: str = "\n"
    identify: str = "*IDN?"
    setup: tuple[str, ...] = ()
    baud_rate: int | None = None
    data_bits: int | None = None
    parity: str | None = None


@dataclass(frozen=True, kw_only=True)
class Setter:
    set: str
    read_back: str | None = None
    field: int | None = None
    separator: str = ","
    tolerance: float | None = None
    hold: float = 0.0
    settle_timeout: float = 600.0
    wait: float = 0.0

    def as_sent(self, x: float) -> float:
        """The position that the instrument is told, after the command's format has rounded it."""
        ((_, name, spec, conversion),) = (
            part for part in string.Formatter().parse(self.set) if part[1] is not None
        )
        if name != "x" or conversion:
            raise ValueError(self.set)
        return float(format(x, spec or ""))


@dataclass(frozen=True, kw_only=True)
class Meter:
    read: str
    field: int | None = None
    separator: str = ","


@dataclass(frozen=True, kw_only=True)
class RigFile:
    limits: Limits
    motion: Motion
    setter: Setter
    setter_port: Port
    meter: Meter
    meter_port: Port


_SECTIONS = ("limits", "motion", "setter", "meter")
_PORT_KEYS = [each.name for each in fields(Port)]
_POSITIVE = {"max_step", "back_off", "timeout", "tolerance", "settle_timeout", "field", "baud_rate"}
_NOT_NEGATIVE = {"delay", "hold", "wait"}
_NOT_EMPTY = {"resource", "set", "read", "read_back", "separator"}
_CHOICES = {
    "approach": ("below", "above"),
    "parity": ("none", "odd", "even"),
    "data_bits": (5, 6, 7, 8),
}


def load(path: Path) -> RigFile:
    try:
        content = path.read_bytes()
        # Notepad and PowerShell put a byte order mark first.
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        rig = _parse(tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig")))
        _check_setter(rig.setter, rig.limits)
        _check_motion(rig)
    except OSError as error:
        raise StepscoutError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise StepscoutError(f"{path}: save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, _MistakeError) as error:
        raise StepscoutError(f"{path}: {error}.") from None
    return rig


def _parse(document: dict[str, Any]) -> RigFile:
    for name, section in document.items():
        if name not in _SECTIONS or not isinstance(section, dict):
            known = ", ".join(f"[{each}]" for each in _SECTIONS)
            raise _MistakeError(f"{name} is not one of the sections {known}")
    if "limits" not in document:
        raise _MistakeError("give [limits] with the lower and upper positions that are safe")
    setter, meter = document.get("setter", {}), document.get("meter", {})
    setter_port = _section(Port, "setter", setter, beside=Setter)
    return RigFile(
        limits=_section(Limits, "limits", document["limits"]),
        motion=_section(Motion, "motion", document.get("motion", {})),
        setter=_section(Setter, "setter", setter, beside=Port),
        setter_port=setter_port,
        meter=_section(Meter, "meter", meter, beside=Port),
        meter_port=_meter_port(meter, setter_port),
    )


def _meter_port(meter: dict[str, Any], setter_port: Port) -> Port:
    port = _section(Port, "meter", {"resource": setter_port.resource, **meter}, beside=Meter)
    if port.resource != setter_port.resource:
        return port
    for key in _PORT_KEYS:
        if key in meter and getattr(port, key) != getattr(setter_port, key):
            raise _MistakeError(f"the meter is the setter's resource, so put {key} under [setter]")
    return setter_port


def _section(kind: type[T], name: str, given: dict[str, Any], beside: Any = None) -> T:
    """Build `kind` from a section that it may share with the dataclass `beside`."""
    own = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    known = [*own, *(each.name for each in (fields(beside) if beside else ()))]
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {close[0]}" if close else f"it takes {', '.join(known)}"
            raise _MistakeError(f"[{name}] has no key {key} ({hint})")
    values = {}
    for key, each in own.items():
        if key in given:
            values[key] = _typed(f"[{name}] {key}", each.type, given[key])
            _check_value(f"[{name}] {key}", key, values[key])
        elif each.default is MISSING:
            raise _MistakeError(f"[{name}] needs {key}")
    return kind(**values)


def _typed(place: str, annotation: Any, value: Any) -> Any:
    if annotation == tuple[str, ...]:
        if not isinstance(value, list):
            raise _MistakeError(f'{place} must be a list of commands, such as ["*CLS"]')
        return tuple(_typed(place, str, each) for each in value)
    kind = (get_args(annotation) or (annotation,))[0]
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind is not float and type(value) is kind:
        return value
    meaning = {float: "a finite number", int: "a whole number", str: "text in quotes"}[kind]
    raise _MistakeError(f"{place} must be {meaning}, not {value!r}")


def _check_value(place: str, key: str, value: Any) -> None:
    if key in _POSITIVE and value <= 0:
        raise _MistakeError(f"{place} must be greater than 0")
    if key in _NOT_NEGATIVE and value < 0:
        raise _MistakeError(f"{place} must not be negative")
    if key in _NOT_EMPTY and not value:
        raise _MistakeError(f"{place} must not be empty")
    if key in _CHOICES and value not in _CHOICES[key]:
        raise _MistakeError(f"{place} must be one of {', '.join(map(repr, _CHOICES[key]))}")
    if key.endswith("termination") and "\\" in value:
        raise _MistakeError(f'{place} needs double quotes, as in "\\r\\n"')


def _check_setter(setter: Setter, limits: Limits) -> None:
    if limits.upper <= limits.lower:
        raise _MistakeError("[limits] upper must be greater than lower")
    try:
        sent = [setter.as_sent(limits.lower), setter.as_sent(limits.upper)]
    except ValueError:
        raise _MistakeError(
            '[setter] set must hold the position once, as in "TEMP {x}" or "TEMP {x:.3f}"'
        ) from None
    # Rounding keeps order, so if the limits survive it, so does everything between them.
    if sent[0] < limits.lower or sent[1] > limits.upper:
        raise _MistakeError(
            f"[setter] set rounds the limits outwards, to {sent[0]:g} and {sent[1]:g}; give it "
            "more digits"
        )
    if (setter.read_back is None) != (setter.tolerance is None):
        raise _MistakeError("[setter] read_back and tolerance go together; give both or neither")
    if setter.hold and setter.read_back is None:
        raise _MistakeError("[setter] hold needs read_back; for a fixed pause use wait")
    if setter.hold >= setter.settle_timeout:
        raise _MistakeError("[setter] settle_timeout must be longer than hold")


def _check_motion(rig: RigFile) -> None:
    motion, limits = rig.motion, rig.limits
    if motion.park is not None and not limits.lower <= motion.park <= limits.upper:
        raise _MistakeError("[motion] park must lie within [limits]")
    if (motion.approach is None) != (motion.back_off is None):
        raise _MistakeError("[motion] approach and back_off go together; give both or neither")
    if motion.max_step is not None and rig.setter.read_back is None:
        raise _MistakeError(
            "[motion] max_step needs [setter] read_back, to learn where the first step starts"
        )
    if motion.back_off is not None and motion.back_off <= (rig.setter.tolerance or 0):
        raise _MistakeError("[motion] back_off must be greater than [setter] tolerance")
