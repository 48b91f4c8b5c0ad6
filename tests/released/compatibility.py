"""Breaking changes between two descriptions of an interface. Each function yields one line for each.

Additions pass. A change that cannot be shown to be safe, such as another `pattern`, counts as breaking.
"""

import math
import re
from inspect import Parameter

from tests.released.answers import differences

_LOWER_BOUNDS = [
    ("minimum", "exclusiveMinimum"),
    ("minLength", None),
    ("minItems", None),
    ("minProperties", None),
]
_UPPER_BOUNDS = [
    ("maximum", "exclusiveMaximum"),
    ("maxLength", None),
    ("maxItems", None),
    ("maxProperties", None),
]
_SUBSCHEMAS = ("items", "additionalProperties", "propertyNames")
_ANNOTATIONS = {"title", "description", "example", "examples", "deprecated", "readOnly", "default", "$defs"}
_UNDERSTOOD = {
    "type",
    "const",
    "required",
    "properties",
    "patternProperties",
    *_SUBSCHEMAS,
    *_ANNOTATIONS,
} | {keyword for pair in _LOWER_BOUNDS + _UPPER_BOUNDS for keyword in pair}
_JSON_TYPES = {str: "string", bool: "boolean", int: "integer", float: "number", type(None): "null"}
_METHODS = {"get", "put", "post", "delete", "patch", "head", "options"}


class _Schemas:
    """Compares JSON schemas whose references point into the two given documents."""

    def __init__(self, old_document, new_document):
        self._old_document, self._new_document = old_document, new_document
        self._open_references = set()

    def changes(self, old, new, where):
        references = tuple(each.get("$ref") if isinstance(each, dict) else None for each in (old, new))
        if references in self._open_references:  # A schema that holds itself.
            return []
        if all(references):
            self._open_references.add(references)
        old, new = _resolved(old, self._old_document), _resolved(new, self._new_document)
        found = [*self._meaning_changes(old, new, where), *self._value_changes(old, new, where)]
        self._open_references.discard(references)
        return list(dict.fromkeys(found))

    def _meaning_changes(self, old, new, where):
        if old.get("x-unit") not in (None, new.get("x-unit")):
            yield f"{where}: the unit {old['x-unit']} is now {new.get('x-unit')}"

    def _value_changes(self, old, new, where):
        olds, news = _alternatives(old, self._old_document), _alternatives(new, self._new_document)
        return self._alternative_changes(olds, news, where)

    def _closest_changes(self, old, candidates, where):
        """Those of the candidate that keeps most of the old alternative."""
        if not candidates:
            return [f"{where}: {_named(old)} is gone"]
        return min((list(self._changes_within_type(old, each, where)) for each in candidates), key=len)

    def _member_changes(self, old, new, where):
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.changes(schema, new["properties"][name], f"{where}/{name}")
            else:
                yield f"{where}/{name}: is gone"
        for pattern, schema in old.get("patternProperties", {}).items():
            successor = new.get("patternProperties", {}).get(pattern, new.get("additionalProperties", True))
            yield from self.changes(schema, successor, f"{where}/*")


class _Inputs(_Schemas):
    """Whatever the old schema accepts, the new one must accept, with the same meaning."""

    def _meaning_changes(self, old, new, where):
        yield from super()._meaning_changes(old, new, where)
        if differences(old.get("default"), new.get("default")):
            yield f"{where}: the default {old.get('default')!r} is now {new.get('default')!r}"

    def _alternative_changes(self, olds, news, where):
        for old in olds:
            candidates = [new for new in news if _has_type_of(new, old) and _allows_value_of(new, old)]
            yield from self._closest_changes(old, candidates, where)

    def _changes_within_type(self, old, new, where):
        yield from _narrowed_bounds(old, new, where)
        for keyword in sorted(new.keys() - _UNDERSTOOD):
            if not keyword.startswith("x-") and new[keyword] != old.get(keyword):
                yield f"{where}: {keyword} is now {new[keyword]!r}"
        for pattern in sorted(
            new.get("patternProperties", {}).keys() - old.get("patternProperties", {}).keys()
        ):
            yield f"{where}: names that match {pattern!r} have a new rule"
        for name in sorted({*new.get("required", [])} - {*old.get("required", [])}):
            yield f"{where}/{name}: is now required"
        yield from self._member_changes(old, new, where)
        for keyword in _SUBSCHEMAS:
            if keyword in new:
                yield from self.changes(old.get(keyword, True), new[keyword], f"{where}/*")


class _Outputs(_Schemas):
    """The new schema must keep the fields and values of the old one, and bring no type that it lacks."""

    def _alternative_changes(self, olds, news, where):
        if not olds:  # Nothing was sent here, so whatever is sent now is an addition.
            return
        for new in news:
            if not any(_has_type_of(old, new) for old in olds):
                yield f"{where}: may now be {new.get('type', 'any value')}"
        for old in olds:
            if old.get("type") != "null":
                typed = [new for new in news if old.get("type") in (None, new.get("type"))]
                candidates = [new for new in typed if "const" not in old or _allows_value_of(new, old)]
                yield from self._closest_changes(old, candidates, where)

    def _changes_within_type(self, old, new, where):
        if old.get("format") not in (None, new.get("format")):
            yield f"{where}: the format {old['format']} is now {new.get('format')}"
        for name in old.get("required", []):
            if name in new.get("properties", {}) and name not in new.get("required", []):
                yield f"{where}/{name}: may now be absent"
        yield from self._member_changes(old, new, where)
        for keyword in _SUBSCHEMAS:
            if keyword in old:
                yield from self.changes(old[keyword], new.get(keyword, True), f"{where}/*")


def _resolved(schema, document):
    if isinstance(schema, bool):
        return {} if schema else {"anyOf": []}
    if "$ref" not in schema:
        return schema
    target = document
    for name in schema["$ref"].split("/")[1:]:
        target = target[name]
    return _resolved(target, document) | _without(schema, "$ref")


def _alternatives(schema, document):
    """Schemas of one type or one value each, which together allow what this one does."""
    schema = _resolved(schema, document)
    if union := next((keyword for keyword in ("anyOf", "oneOf") if keyword in schema), None):
        parts = [_without(schema, union) | _resolved(each, document) for each in schema[union]]
    elif "enum" in schema:
        parts = [_without(schema, "enum") | {"const": value} for value in schema["enum"]]
    elif "const" in schema:
        return [schema | {"type": _JSON_TYPES.get(type(schema["const"]))}]
    elif isinstance(schema.get("type"), list):
        parts = [schema | {"type": each} for each in schema["type"]]
    else:
        return [schema]
    return [each for part in parts for each in _alternatives(part, document)]


def _without(schema, keyword):
    return {name: value for name, value in schema.items() if name != keyword}


def _has_type_of(wide, narrow):
    types = wide.get("type"), narrow.get("type")
    return types[0] in (None, types[1]) or types == ("number", "integer")


def _allows_value_of(wide, narrow):
    return "const" not in wide or ("const" in narrow and wide["const"] == narrow["const"])


def _named(alternative):
    if "const" in alternative:
        return f"the value {alternative['const']!r}"
    return f"the type {alternative.get('type', 'any')}"


def _narrowed_bounds(old, new, where):
    for sign, bounds in ((1, _LOWER_BOUNDS), (-1, _UPPER_BOUNDS)):
        for keywords in bounds:
            if _tightness(new, sign, *keywords) > _tightness(old, sign, *keywords):
                yield f"{where}: {keywords[0]} is narrower"


def _tightness(schema, sign, inclusive, exclusive):
    """Of two bounds at the same number, the exclusive one is the tighter."""
    given = [(sign * schema[each], each == exclusive) for each in (inclusive, exclusive) if each in schema]
    return max(given, default=(-math.inf, False))


def input_changes(old, new, where=""):
    """Between two JSON schemas of what a user gives."""
    return _Inputs(old, new).changes(old, new, where)


def output_changes(old, new, where=""):
    """Between two JSON schemas of what a user gets."""
    return _Outputs(old, new).changes(old, new, where)


def spec_changes(old_spec, new_spec):
    """Between two OpenAPI specs. Names that no request carries, such as those of schemas, may change."""
    inputs, outputs = _Inputs(old_spec, new_spec), _Outputs(old_spec, new_spec)
    successors = _operations(new_spec)
    for route, old in _operations(old_spec).items():
        if new := successors.get(route):
            yield from _request_changes(inputs, old, new, route)
            yield from _response_changes(outputs, old["responses"], new["responses"], route)
            if not all(each in _credentials(new, new_spec) for each in _credentials(old, old_spec)):
                yield f"{route}: needs other credentials"
        else:
            yield f"{route}: is gone"


def _operations(spec):
    return {
        f"{method.upper()} {re.sub(r'{.*?}', '{}', path)}": operation
        for path, item in spec["paths"].items()
        for method, operation in item.items()
        if method in _METHODS
    }


def _credentials(operation, spec):
    """Each set of security schemes that admits a request."""
    ways = operation.get("security", spec.get("security")) or [{}]
    return [
        [_without(spec["components"]["securitySchemes"][name], "description") for name in way] for way in ways
    ]


def _request_changes(inputs, old, new, route):
    yield from inputs.changes(_parameters(old), _parameters(new), f"{route} ")
    old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
    if new_body.get("required") and not old_body.get("required"):
        yield f"{route}: now requires a body"
    yield from _content_changes(inputs, old_body, new_body, f"{route} body")


def _parameters(operation):
    """As the schema of one object. A path's parameters go by position, and a header's name has no case."""
    named = {}
    for each in operation.get("parameters", []):
        position = sum(name.startswith("path/") for name in named) + 1
        name = {"path": position, "header": each["name"].lower()}.get(each["in"], each["name"])
        named[f"{each['in']}/{name}"] = each
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _response_changes(outputs, olds, news, route):
    for status, old in olds.items():
        if status not in news:
            yield f"{route} {status}: is gone"
            continue
        for header in sorted(old.get("headers", {}).keys() - news[status].get("headers", {}).keys()):
            yield f"{route} {status} {header}: is gone"
        yield from _content_changes(outputs, old, news[status], f"{route} {status}")


def _content_changes(schemas, old, new, where):
    for media_type, content in old.get("content", {}).items():
        successor = new.get("content", {}).get(media_type)
        if successor is None:
            yield f"{where} {media_type}: is gone"
            continue
        for part in ("schema", "itemSchema"):
            yield from schemas.changes(content.get(part, {}), successor.get(part, {}), f"{where} ")


_BY_POSITION = {Parameter.POSITIONAL_ONLY.name, Parameter.POSITIONAL_OR_KEYWORD.name}
_BY_NAME = {Parameter.KEYWORD_ONLY.name, Parameter.POSITIONAL_OR_KEYWORD.name}


def signature_changes(olds, news):
    """Between two lists of a function's parameters, each with a `name`, a `kind` and perhaps a `default`."""
    kept = []
    for position, old in enumerate(olds):
        new = _successor(old, position, news)
        kept.append(new)
        if new is None:
            yield f"{old['name']}: can no longer be passed as it was"
        elif "default" in old and old["default"] != new.get("default"):
            yield f"{old['name']}: the default {old['default']} is now {new.get('default', 'absent')}"
    for new in news:
        if new not in kept and new["kind"] in _BY_POSITION | _BY_NAME and "default" not in new:
            yield f"{new['name']}: is now required"


def _successor(old, position, news):
    """The parameter that takes the old one's argument, in every way that it could be passed."""
    if old["kind"] in _BY_POSITION:
        news = [new for new in news[position : position + 1] if new["kind"] in _BY_POSITION]
    if old["kind"] in _BY_NAME:
        news = [new for new in news if new["name"] == old["name"] and new["kind"] in _BY_NAME]
    if old["kind"] not in _BY_POSITION | _BY_NAME:
        news = [new for new in news if new["kind"] == old["kind"]]
    return next(iter(news), None)
