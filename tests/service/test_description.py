"""What the server says about itself: health, examples, /docs and the spec."""

import json
import re

from greenloop import __version__
from greenloop.api import samples
from tests.service.processes import ROOT


def test_the_probes_answer(api):
    assert api.read("/healthz") == api.read("/readyz") == {"status": "ok", "version": __version__}


def test_every_example_and_sample_is_accepted_unchanged(embedded):
    listed = embedded.read("/v1/examples")["items"]
    assert "european-appliances" in [example["name"] for example in listed]
    for body in [samples.JOB, *(embedded.read(example["link"]) for example in listed)]:
        assert embedded.cancel(embedded.submit(body))["warnings"] == []


def test_the_docs_page_needs_nothing_from_outside(embedded):
    page = embedded.get("/docs")
    assets = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert "://" not in page.text
    assert {embedded.get(asset).status_code for asset in assets} == {200}


def test_the_committed_spec_is_the_served_one(embedded):
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
    assert committed == embedded.read("/openapi.json"), "Run `make openapi`."


def test_every_reference_in_the_spec_resolves(embedded):
    response = embedded.get("/openapi.json")
    referenced = set(re.findall(r'"#/components/schemas/([^"]+)"', response.text))
    assert {"JobBody", "Instance", "Problem"} <= referenced <= response.json()["components"]["schemas"].keys()
