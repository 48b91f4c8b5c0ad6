import json

from greenloop.schemas.files.geojson import plan_geojson

SITES = [{"id": "Osaka", "lat": 30, "lon": 140}, {"id": "Oakland", "lat": 40, "lon": -120}, {"id": "market"}]


def test_a_line_is_cut_at_the_date_line_and_nothing_is_left_out():
    tables = {
        "openings": [],
        "flows": [{"from": "Osaka", "to": "Oakland"}],
        "tours": [{"from": "Oakland", "to": "market"}],
    }
    *_, market, flow, leg = json.loads(plan_geojson(SITES, tables))["features"]
    assert flow["geometry"]["coordinates"] == [[[140, 30], [180, 34]], [[-180, 34], [-120, 40]]]
    assert (market["geometry"], leg["geometry"], leg["properties"]["kind"]) == (None, None, "leg")
