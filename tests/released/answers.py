"""The content of an answer or a file as plain data, and what a later one lacks of it."""

import csv
import io
import json
import math
import zipfile
from pathlib import PurePath

from python_calamine import CalamineWorkbook

PROSE = {"detail", "notes", "valid_for"}
"""Fields for people to read. Unless they were stored, a later release may word them differently."""

_SUFFIXES = {
    "application/json": ".json",
    "application/geo+json": ".json",
    "application/zip": ".zip",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": ".xlsx",
    "text/csv": ".csv",
    "text/event-stream": ".events",
}


def differences(old, new, tolerance=1e-9, where=""):
    """An object may gain fields. A list keeps its length and order, and a number its value."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(name, value, new[name]) for name, value in old.items() if name in new]
        found = [f"{where}/{name}: is gone" for name in old if name not in new]
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return [f"{where}: {len(old)} entries are now {len(new)}"]
        pairs, found = zip(range(len(old)), old, new, strict=True), []
    else:
        return [] if _is_same(old, new, tolerance) else [f"{where}: {old!r} is now {new!r}"]
    return found + [
        line for name, *pair in pairs for line in differences(*pair, tolerance, f"{where}/{name}")
    ]


def _is_same(old, new, tolerance):
    if {type(old), type(new)} <= {int, float}:
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance)
    return type(old) is type(new) and old == new


def without(content, names):
    """The content less the fields of these names, at any depth."""
    if isinstance(content, dict):
        return {name: without(value, names) for name, value in content.items() if name not in names}
    return [without(each, names) for each in content] if isinstance(content, list) else content


def ask(client, request):
    """Sends a recorded request. The answer has the `status`, the media `type` and the `content`."""
    response = client.request(
        request.get("method", "GET"),
        request["path"],
        headers=request["headers"],
        json=request.get("json"),
        content=request["bytes"].encode("latin-1") if "bytes" in request else None,
    )
    media_type = response.headers.get("Content-Type", "").partition(";")[0] if response.content else ""
    if media_type == "application/problem+json":
        content = without(response.json(), {"title", "detail"})
    else:
        content = content_of("answer" + _SUFFIXES.get(media_type, ""), response.content)
    return {"status": response.status_code, "type": media_type, "content": content}


def content_of(name, data):
    """What a file holds, by its suffix. It is None for other kinds, of which only the presence counts."""
    readers = {".json": json.loads, ".geojson": json.loads, ".csv": _csv, ".xlsx": _workbook, ".zip": _zip}
    reader = (readers | {".events": _events}).get(PurePath(name).suffix)
    return reader and reader(data)


def _csv(data):
    rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    return _columns([[_number_or_text(cell) for cell in row] for row in rows])


def _number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def _workbook(data):
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        return {name: _columns(book.get_sheet_by_name(name).to_python()) for name in book.sheet_names}


def _columns(rows):
    """By header, so that a table may gain a column. A list of names and values may gain a name too."""
    if rows[:1] == [["name", "value"]]:
        return {name: [value for other, value in rows[1:] if other == name] for name, _ in rows[1:]}
    return {header: cells for header, *cells in zip(*rows, strict=True)}


def _zip(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: content_of(name, archive.read(name)) for name in archive.namelist()}


def _events(data):
    """The data of each kind of event, in order."""
    events = {}
    for block in data.decode().split("\n\n"):
        fields = dict(line.split(": ", 1) for line in block.splitlines())
        if "event" in fields:
            events.setdefault(fields["event"], []).append(json.loads(fields["data"]))
    return events
