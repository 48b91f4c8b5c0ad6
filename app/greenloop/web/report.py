"""Builds the HTML report: one self-contained file with the page's views and their data."""

import base64
import gzip
import json
import posixpath
import re
import secrets
from functools import partial
from html import escape

from greenloop.web import STATIC

_ENTRY = "report.js"
_STYLES = ("styles/base.css", "styles/results.css")
_IMPORT = re.compile(r'^(import |import .* from |\} from )"(\.[^"]+)";$', re.MULTILINE)
_DOCUMENT = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Greenloop report</title>
<link rel="icon" href="data:image/svg+xml;base64,{icon}">
<style nonce="{nonce}">{styles}</style>
<script type="importmap" nonce="{nonce}">{imports}</script>
</head>
<body>
<main><noscript>This report needs JavaScript.</noscript></main>
<script type="text/plain" id="data">{data}</script>
<script type="module" nonce="{nonce}">import "{entry}";</script>
<template id="licences">{licences}</template>
</body>
</html>
"""


def report_html(data: bytes) -> bytes:
    """The report's HTML for `data`, the JSON that report.js reads.

    The data is embedded in base64, so no text of the user's can be taken for markup.
    """
    nonce = secrets.token_urlsafe()
    own = f"'nonce-{nonce}'"
    modules = {
        name: f"data:text/javascript;base64,{_base64(code.encode())}" for name, code in _modules().items()
    }
    return _DOCUMENT.format(
        policy=f"default-src 'none'; script-src {own}; style-src {own}; img-src data:; base-uri 'none'",
        nonce=nonce,
        icon=_base64(_text("icon.svg").encode()),
        styles="".join(map(_text, _STYLES)),
        imports=json.dumps({"imports": modules}),
        data=_base64(gzip.compress(data, compresslevel=3)),
        entry=_ENTRY,
        licences=escape(_text("vendor/LICENSES.txt")),
    ).encode()


def _modules() -> dict[str, str]:
    """The source of every JavaScript module that the report imports, by its path.

    A data URL has no folder, so relative imports are rewritten to those paths.
    """
    found, wanted = {}, [_ENTRY]
    for name in wanted:
        found[name] = _IMPORT.sub(partial(_absolute, importer=name, wanted=wanted), _text(name))
    return found


def _absolute(match: re.Match[str], importer: str, wanted: list[str]) -> str:
    name = posixpath.normpath(posixpath.join(posixpath.dirname(importer), match[2]))
    if name not in wanted:
        wanted.append(name)
    return f'{match[1]}"{name}";'


def _text(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
