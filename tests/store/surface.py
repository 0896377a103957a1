"""Everything that a program can be written against, as one line of text each."""

import dataclasses
import inspect
from importlib import import_module

import typer

from stepscout.api.app import create_app
from stepscout.cli.main import app

# What the docs name beyond the two packages' own exports.
DOCUMENTED = [
    "stepscout_client.bluesky.find_step",
    "stepscout_client.cryostat.SimulatedCryostat",
    "stepscout_client.manual.run_by_hand",
    "stepscout_client.visa.VisaInstrument",
]


def surface():
    return sorted({*routes(), *commands(typer.main.get_command(app), "stepscout"), *names()})


def routes():
    document = create_app(db=None).openapi()

    def fields(schema, place):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        for choice in schema.get("enum", ()):
            yield f"{place} = {choice}"
        for part in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
            yield from fields(part, place)
        for name, part in schema.get("properties", {}).items():
            yield f"{place}.{name}"
            yield from fields(part, f"{place}.{name}")

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield (route := f"{method.upper()} {path}")
            for each in operation.get("parameters", ()):
                yield f"{route} ?{each['name']}"
                yield from fields(each["schema"], f"{route} ?{each['name']}")
            replies = {code: each for code, each in operation["responses"].items() if code < "3"}
            for name, message in {"body": operation.get("requestBody", {}), **replies}.items():
                for content in message.get("content", {}).values():
                    yield from fields(content.get("schema", {}), f"{route} {name}")


def commands(command, line):
    yield line
    for each in command.params:
        for word in filter(None, [*each.opts, each.envvar]):
            yield f"{line} {word}"
    context = typer.Context(command)
    for name in getattr(command, "commands", ()):
        yield from commands(command.resolve_command(context, [name])[1], f"{line} {name}")


def names():
    packages = ("stepscout", "stepscout_client")
    exported = [f"{each}.{name}" for each in packages for name in import_module(each).__all__]
    for path in exported + DOCUMENTED:
        module, _, name = path.rpartition(".")
        thing = getattr(import_module(module), name)
        yield from arguments(thing, path)
        if dataclasses.is_dataclass(thing):
            yield from (f"{path}.{each.name}" for each in dataclasses.fields(thing))
        for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_") and not hasattr(Exception, member):
                yield from arguments(value, f"{path}.{member}")


def arguments(thing, path):
    yield path
    function = thing.__init__ if inspect.isclass(thing) else thing
    if inspect.isfunction(function):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            yield f"{path}({each.name})"
            if each.default is not each.empty:
                yield f"{path}({each.name}=…)"
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"{path}({each.name}) is argument {place}"
