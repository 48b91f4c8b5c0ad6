"""Describes the commands, the settings and the Python names of the Greenloop that is installed.

These tests import no other internal names than those below.
"""

import inspect
from functools import cached_property
from typing import BinaryIO

import typer.main
from pydantic import BaseModel, TypeAdapter

from greenloop.cli.main import app
from greenloop.settings import Settings


def commands():
    """The JSON schema of an object with a field for each flag and each command, whose fields are its own."""
    return _command(typer.main.get_command(app))


def _command(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each not in arguments]
    named = {f"argument {position}": each for position, each in enumerate(arguments, start=1)}
    named |= {spelling: each for each in options for spelling in each.opts + each.secondary_opts}
    subcommands = {name: _command(each) for name, each in getattr(command, "commands", {}).items()}
    return {
        "properties": {name: _parameter(each) for name, each in named.items()} | subcommands,
        "required": [name for name, each in named.items() if each.required],
    }


def _parameter(parameter):
    annotation = parameter.type_descriptor.annotation
    schema = (
        {"type": "string", "format": "path"}
        if annotation in (BinaryIO, typer.FileBinaryRead)
        else TypeAdapter(annotation).json_schema()
    )
    details = {
        "minimum": getattr(parameter, "min", None),
        "maximum": getattr(parameter, "max", None),
        "default": TypeAdapter(object).dump_python(parameter.default, mode="json"),
    }
    return schema | {keyword: value for keyword, value in details.items() if value is not None}


def settings():
    """The JSON schema of an object with a field for each environment variable."""
    schema, prefix = Settings.model_json_schema(), Settings.model_config["env_prefix"]
    return {
        "properties": {prefix + name.upper(): _setting(each) for name, each in schema["properties"].items()},
        "required": [prefix + name.upper() for name in schema.get("required", [])],
        "$defs": schema.get("$defs", {}),
    }


def _setting(schema):
    """Pydantic leaves the bounds of a size in its own words."""
    keywords = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
    return {keywords.get(name, name): value for name, value in schema.items() if name != "title"}


def parameters(function):
    """Those of a function, a method or a class's constructor."""
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def fields(kind):
    """The public attributes that hold a class's data: a Pydantic model's fields, or those it declares."""
    if issubclass(kind, BaseModel):
        return [*kind.model_fields, *kind.model_computed_fields]
    annotated = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    computed = inspect.getmembers(kind, lambda member: isinstance(member, property | cached_property))
    return [name for name in dict.fromkeys([*annotated, *dict(computed)]) if not name.startswith("_")]
