"""Records what a release offers to programs, as far as its code and its docs can list it."""

import importlib
import inspect
import pkgutil
import re

from tests.released import interfaces

PUBLIC_PACKAGES = ["greenloop", "greenloop.client"]
"""All that their `__all__` lists is public."""

OTHER_PUBLIC_NAMES = [
    "greenloop.generators:generate",
    "greenloop.network.load:load",
    "greenloop.plan.breakdown:breakdown",
    "greenloop.plan.checker:check",
    "greenloop.plan.completion:complete_plan",
    "greenloop.plan.ledger:evaluate",
    "greenloop.plan.tables:COLUMNS",
    "greenloop.plan.tables:tabulate",
]


def record_interfaces(record, checkout):
    docs = {page.name: page.read_text(encoding="utf-8") for page in sorted(checkout.glob("docs/*.md"))}
    all_docs = "\n".join(docs.values())
    record.write("commands.json", interfaces.commands())
    record.write("settings.json", interfaces.settings())
    record.write("codes.json", _codes(all_docs))
    examples = {
        "client_examples": _examples(docs["client.md"]),
        "solve_examples": _examples(docs.get("python.md", "")),
    }
    record.write("python.json", {"names": _python_names(all_docs)} | examples)


def _examples(page):
    return re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def _codes(docs):
    """The first column of each table that is headed `Code`."""
    tables = re.findall(r"^\| Code \|.*\n((?:\|.*\n)+)", docs, re.MULTILINE)
    cells = [row.split("|")[1] for table in tables for row in table.splitlines()]
    return sorted({code for cell in cells for code in re.findall(r"`([a-z_]+)`", cell)})


def _python_names(docs):
    """A class's constructor and methods count only where the docs show a call of them."""
    called = set(re.findall(r"[`.](\w+)\(", docs))
    public = [*_exported_names(), *OTHER_PUBLIC_NAMES]
    described = {}
    for name in public:
        thing = pkgutil.resolve_name(name)
        described[name] = _class(thing, public) if inspect.isclass(thing) else {}
        if inspect.isfunction(thing) or (inspect.isclass(thing) and thing.__name__ in called):
            described[name]["parameters"] = interfaces.parameters(thing)
        for method in sorted(called & _methods(thing)):
            described[f"{name}.{method}"] = {"parameters": interfaces.parameters(getattr(thing, method))}
    return described


def _exported_names():
    for package in PUBLIC_PACKAGES:
        yield from (f"{package}:{name}" for name in getattr(importlib.import_module(package), "__all__", []))


def _class(kind, public):
    """Its bases are those that a program can name, as in an `except`."""
    bases = kind.__mro__[1:-1]
    built_in = [f"builtins:{each.__name__}" for each in bases if each.__module__ == "builtins"]
    ours = [each for each in public if any(pkgutil.resolve_name(each) is base for base in bases)]
    return {"bases": ours + built_in, "fields": interfaces.fields(kind)}


def _methods(thing):
    functions = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
    return {name for name, function in functions if function.__module__.startswith("greenloop")}
