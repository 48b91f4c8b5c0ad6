#!/bin/sh
# Renews the page's libraries and outlines, with their licences. Needs npm.
# Raise a version here, run this, and then the page's tests.
set -eu
vendor="$(cd "$(dirname "$0")/.." && pwd)/app/greenloop/web/static/vendor"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
cd "$work"

unpack() {
    mkdir "$1"
    tar -xzf "$(npm pack --silent "$1@$2")" -C "$1" --strip-components=1
    for licence in "$1"/LICENSE "$1"/NOTICE "$1"/licenses/*; do
        if [ -f "$licence" ]; then printf '\n==== %s %s: %s\n\n' "$1" "$2" "${licence##*/}" && cat "$licence"; fi
    done >> LICENSES.txt
}

unpack echarts 6.1.0
unpack topojson-client 3.1.0
unpack world-atlas 2.0.2

cp LICENSES.txt echarts/dist/echarts.esm.min.js topojson-client/dist/topojson-client.min.js "$vendor"
# As a module, the outlines reach the report in the same way as the code.
{ printf 'export default ' && cat world-atlas/countries-50m.json; } > "$vendor/countries-50m.js"
