"""What a rig file says, read and checked. Nothing here touches an instrument."""

from __future__ import annotations

import string
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stepscout_client.errors import StepscoutError
from stepscout_client.instruments.visa import keys
from stepscout_client.instruments.visa.keys import MistakeError, Section, key

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


@dataclass(frozen=True)
class Limits:
    lower: float = key(keys.number)
    upper: float = key(keys.number)
    unit: str = key(keys.text, "")

    def __contains__(self, x: float) -> bool:
        return self.lower <= x <= self.upper

    def show(self, x: float) -> str:
        return f"{x:g} {self.unit}".rstrip()


@dataclass(frozen=True)
class Motion:
    max_step: float | None = key(keys.positive, None)
    approach: str | None = key(keys.one_of("below", "above"), None)
    back_off: float | None = key(keys.positive, None)
    park: float | None = key(keys.number, None)


@dataclass(frozen=True)
class Port:
    """How to talk to one resource."""

    resource: str = key(keys.some_text)
    backend: str = key(keys.text, "")
    timeout: float = key(keys.positive, 5.0)
    delay: float = key(keys.not_negative, 0.0)
    read_termination: str = key(keys.termination, "\n")
    write_termination: str = key(keys.termination, "\n")
    identify: str = key(keys.text, "*IDN?")
    setup: tuple[str, ...] = key(keys.commands, ())
    startup: tuple[str, ...] = key(keys.commands, ())
    teardown: tuple[str, ...] = key(keys.commands, ())
    errors: str | None = key(keys.some_text, None)
    acknowledgement: str | None = key(keys.some_text, None)
    baud_rate: int | None = key(keys.count, None)
    data_bits: int | None = key(keys.one_of(5, 6, 7, 8), None)
    parity: str | None = key(keys.one_of("none", "odd", "even"), None)
    stop_bits: float | None = key(keys.one_of(1, 1.5, 2), None)
    flow_control: str | None = key(keys.one_of("none", "xon_xoff", "rts_cts", "dtr_dsr"), None)


@dataclass(frozen=True)
class Layout:
    """Where the number stands in a reply."""

    field: int | None = key(keys.count, None)
    separator: str = key(keys.some_text, ",")
    prefix: tuple[str, ...] = key(keys.one_or_more, ())
    unit: str | None = key(keys.some_text, None)


@dataclass(frozen=True)
class Setter:
    port: Port
    layout: Layout
    set: tuple[str, ...] = key(keys.one_or_more)
    read_back: str | None = key(keys.some_text, None)
    setpoint: str | None = key(keys.some_text, None)
    tolerance: float | None = key(keys.positive, None)
    hold: float = key(keys.not_negative, 0.0)
    settle_timeout: float = key(keys.positive, 600.0)
    wait: float = key(keys.not_negative, 0.0)

    def as_sent(self, x: float) -> float:
        """The position that the instrument is told, after the command's format has rounded it."""
        parts = (part for command in self.set for part in string.Formatter().parse(command))
        ((_, name, spec, conversion),) = (part for part in parts if part[1] is not None)
        if name != "x" or conversion:
            raise ValueError(self.set)
        return float(format(x, spec or ""))


@dataclass(frozen=True)
class Meter:
    port: Port
    layout: Layout
    read: str = key(keys.some_text)
    overload: float | None = key(keys.number, None)
    stop_above: float | None = key(keys.number, None)
    stop_below: float | None = key(keys.number, None)


@dataclass(frozen=True)
class RigFile:
    path: Path
    limits: Limits
    motion: Motion
    setter: Setter
    meter: Meter
    parameter: RigFile | None = None
    """The same rig with the setter of a campaign's parameter in place of the position's."""
    prefix: str = ""
    """Of the names of its sections."""

    @property
    def ports(self) -> list[Port]:
        """The setter's, then the parameter's and the meter's if those are others."""
        second = [self.parameter.setter.port] if self.parameter else []
        return list(dict.fromkeys([self.setter.port, *second, self.meter.port]))

    @property
    def limits_in_words(self) -> str:
        which = "parameter's " * bool(self.prefix)
        return f"the {which}limits in {self.path} ({self.limits.lower:g} to {self.limits.upper:g})"


_OF_A_DRIVE = ("limits", "motion", "setter")


def load(path: Path) -> RigFile:
    try:
        content = path.read_bytes()
        # Notepad and PowerShell put a byte order mark first.
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        rig = _parse(path, tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig")))
        for each in filter(None, (rig, rig.parameter)):
            _check_drive(each)
        _check_meter(rig.meter)
    except OSError as error:
        raise StepscoutError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise StepscoutError(f"{path}: save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, MistakeError) as error:
        raise StepscoutError(f"{path}: {error}.") from None
    return rig


def _parse(path: Path, document: dict[str, Any]) -> RigFile:
    _check_sections(document, "", (*_OF_A_DRIVE, "meter", "parameter"))
    limits, motion, setter = _drive(document, "", [])
    section = Section("meter", document.get("meter", {}), Meter, Layout, Port)
    ports, second = [setter.port], None
    if "parameter" in document:
        _check_sections(document["parameter"], "parameter.", _OF_A_DRIVE)
        second = _drive(document["parameter"], "parameter.", ports)
        ports.append(second[2].port)
    meter = section.read(Meter, port=_port(section, "meter", ports), layout=section.read(Layout))
    parameter = second and RigFile(path, *second, meter, prefix="parameter.")
    return RigFile(path, limits, motion, setter, meter, parameter)


def _check_sections(document: dict[str, Any], prefix: str, names: tuple[str, ...]) -> None:
    for name, section in document.items():
        if name not in names or not isinstance(section, dict):
            known = ", ".join(f"[{prefix}{each}]" for each in names)
            raise MistakeError(f"{prefix}{name} is not one of the sections {known}")
    if "limits" not in document:
        raise MistakeError(
            f"give [{prefix}limits] with the lower and upper positions that are safe"
        )


def _drive(
    document: dict[str, Any], prefix: str, ports: list[Port]
) -> tuple[Limits, Motion, Setter]:
    limits = Section(f"{prefix}limits", document["limits"], Limits)
    motion = Section(f"{prefix}motion", document.get("motion", {}), Motion)
    setter = Section(f"{prefix}setter", document.get("setter", {}), Setter, Layout, Port)
    port = _port(setter, "parameter", ports)
    return (
        limits.read(Limits),
        motion.read(Motion),
        setter.read(Setter, port=port, layout=setter.read(Layout)),
    )


def _port(section: Section, whose: str, earlier: list[Port]) -> Port:
    """One that names no resource is the setter's. A resource is described where it first stands."""
    port = section.read(Port, resource=earlier[0].resource) if earlier else section.read(Port)
    for shared, owner in zip(earlier, ("setter", "parameter.setter")):
        if shared.resource == port.resource:
            for name in keys.names(Port):
                if name in section and getattr(port, name) != getattr(shared, name):
                    raise MistakeError(
                        f"the {whose} is the {owner}'s resource, so put {name} under [{owner}]"
                    )
            return shared
    return port


def _check_drive(rig: RigFile) -> None:
    try:
        _check_setter(rig.setter, rig.limits)
        _check_motion(rig)
    except MistakeError as error:
        raise MistakeError(str(error).replace("[", f"[{rig.prefix}")) from None


def _check_setter(setter: Setter, limits: Limits) -> None:
    if limits.upper <= limits.lower:
        raise MistakeError("[limits] upper must be greater than lower")
    try:
        sent = [setter.as_sent(limits.lower), setter.as_sent(limits.upper)]
    except ValueError:
        raise MistakeError(
            '[setter] set must hold the position once, as in "TEMP {x}" or "TEMP {x:.3f}"'
        ) from None
    # Rounding keeps order, so if the limits survive it, so does everything between them.
    if sent[0] < limits.lower or sent[1] > limits.upper:
        raise MistakeError(
            f"[setter] set rounds the limits outwards, to {sent[0]:g} and {sent[1]:g}; give it "
            "more digits"
        )
    if (setter.read_back is None) != (setter.tolerance is None):
        raise MistakeError("[setter] read_back and tolerance go together; give both or neither")
    if setter.hold and setter.read_back is None:
        raise MistakeError("[setter] hold needs read_back; for a fixed pause use wait")
    if setter.hold >= setter.settle_timeout:
        raise MistakeError("[setter] settle_timeout must be longer than hold")


def _check_motion(rig: RigFile) -> None:
    motion, setter = rig.motion, rig.setter
    if motion.park is not None and motion.park not in rig.limits:
        raise MistakeError("[motion] park must lie within [limits]")
    if (motion.approach is None) != (motion.back_off is None):
        raise MistakeError("[motion] approach and back_off go together; give both or neither")
    if motion.max_step is not None and setter.read_back is None:
        raise MistakeError(
            "[motion] max_step needs [setter] read_back, to learn where the first move starts"
        )
    if setter.setpoint is not None and motion.max_step is None:
        raise MistakeError("[setter] setpoint serves [motion] max_step; give that or leave it out")
    if motion.back_off is not None and motion.back_off <= (setter.tolerance or 0):
        raise MistakeError("[motion] back_off must be greater than [setter] tolerance")


def _check_meter(meter: Meter) -> None:
    above, below = meter.stop_above, meter.stop_below
    if above is not None and below is not None and above <= below:
        raise MistakeError("[meter] stop_above must be greater than stop_below")
