"""What a program written against a release names is still there, and takes what it took."""

import json
import pkgutil
import re

from tests.released import interfaces
from tests.released.compatibility import input_changes, signature_changes, spec_changes
from tests.service.processes import ROOT


def test_the_routes_are_compatible(record):
    """tests/service holds the committed spec to the server."""
    spec = json.loads((ROOT / "openapi" / "openapi.json").read_bytes())
    assert list(spec_changes(record.read("openapi.json.xz"), spec)) == []


def test_the_commands_and_flags_are_compatible(record):
    assert input_changes(record.read("commands.json"), interfaces.commands(), "greenloop") == []


def test_the_settings_are_compatible(record):
    assert input_changes(record.read("settings.json"), interfaces.settings()) == []


def test_every_documented_code_is_still_documented_and_in_the_source(record):
    """test_databases.py provokes most of them too."""

    def found(pattern, files):
        return {code for file in files for code in re.findall(pattern, file.read_text(encoding="utf-8"))}

    codes = set(record.read("codes.json"))
    assert codes - found(r"`(\w+)`", ROOT.glob("docs/*.md")) == set()
    assert codes - found(r'"(\w+)"', [*ROOT.glob("app/**/*.py"), *ROOT.glob("workers/**/*.py")]) == set()


def test_the_python_names_are_compatible(record):
    names = record.read("python.json")["names"]
    assert [f"{name} {each}" for name, old in names.items() for each in python_changes(name, old)] == []


def python_changes(name, old):
    try:
        thing = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        yield "is gone"
        return
    if "parameters" in old:
        yield from signature_changes(old["parameters"], interfaces.parameters(thing))
    for base in old.get("bases", []):
        if not issubclass(thing, pkgutil.resolve_name(base)):
            yield f"is no longer a {base}"
    for field in old.get("fields", []):
        if field not in interfaces.fields(thing):
            yield f"has lost the field {field}"
