"""The planner's page and the report, in a browser. Any console error or outside request fails a test."""

import json
import math
import re
from typing import get_args

import pytest
from playwright.sync_api import expect

from greenloop.search.request import Method
from greenloop.sheets.files.packing import packed
from greenloop.sheets.networks.writing import network_tables
from tests.service.browser import Tab, chromium
from tests.service.networks import infeasible_job, long_job, loosely_proven_job, two_mills, with_metrics
from tests.service.processes import greenloop
from tests.sheets.files import sheets_of, workbook
from tests.stochastic.jobs import flood

MARKUP = "</script><img src=x> {b}&amp;"
NETWORK = "The plan's network"


def loop():
    """Two periods, of 100 t and then 50 t. A fifth comes back to a yard, which passes it to a tip."""
    places = {"coal": (51.4, 6.8), "electric": (49.1, 6.2), "town": (48.9, 2.4)}
    places |= {"yard": (47.9, 1.9), "tip": (45.8, 4.8)}
    network = two_mills(
        name=MARKUP,
        periods=2,
        items=[{"id": "steel"}, {"id": "scrap"}],
        demands=[{"site": "town", "item": "steel", "quantity": [100, 50], "price": 40}],
        returns=[{"site": "town", "item": "scrap", "of": "steel", "rate": 0.2}],
        processes=[{"id": "bury", "site": "tip", "inputs": {"scrap": 1}}],
        lanes=[
            {"from": "mill", "to": "town", "item": "steel"},
            {"from": "town", "to": "yard", "item": "scrap"},
            {"from": "yard", "to": "tip", "item": "scrap"},
        ],
    )
    network["sites"] += [{"id": "yard"}, {"id": "tip"}]
    network["sites"][0] |= {"name": MARKUP, "capacity": 125}
    for site in network["sites"]:
        site["lat"], site["lon"] = places[site["id"]]
    return network


def van_round():
    """One van drives round a 3 by 4 rectangle. Jobs is a third objective."""
    return {
        "items": [{"id": "box"}],
        "metrics": [{"id": "<i>jobs</i>", "sense": "max"}],
        "modes": [
            {"id": "van", "tours": {"depots": "depot"}, "vehicle_capacity": 9, "trip_cost_per_distance": 1}
        ],
        "sites": [
            {"id": "depot", "x": 0, "y": 0, "metrics": {"<i>jobs</i>": 2}},
            *(
                {"id": name, "group": "shop", "x": x, "y": y}
                for name, x, y in [("a", 3, 0), ("b", 3, 4), ("c", 0, 4)]
            ),
        ],
        "supplies": [{"site": "depot", "item": "box"}],
        "demands": [{"site": "shop", "item": "box", "quantity": 1}],
        "lanes": [{"from": "depot", "to": "shop"}],
    }


@pytest.fixture(scope="module")
def shared_tab(embedded):
    with chromium() as browser:
        tab = Tab(browser, embedded.url)
        assert tab.reset() == []  # If the page cannot load, no test waits for it.
        yield tab


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    assert shared_tab.reset() == []


@pytest.fixture(scope="module")
def mills(embedded):
    return embedded.wait(embedded.submit({"instance": two_mills(), "points": 2, "name": "mills"}))


def look_at_the_coal_plan(tab):
    """It earns 150 × 40 and pays 150 × 20 + 2 × 100. The electric one pays 150 × 30 + 2 × 150."""
    expect(tab.role("heading", MARKUP)).to_be_visible()
    tab.page.get_by_role("radio", name="Plan 1").check()
    expect(tab.page.locator(".values")).to_contain_text("Joint gap0%")
    network = tab.chart(NETWORK)
    network.wait_for("open", [MARKUP, "yard", "tip"])
    network.wait_for("closed", ["electric"])
    assert list(network.lines("forward")) == [(MARKUP, "town")]
    assert set(network.lines("return")) == {("town", "yard"), ("yard", "tip")}
    network.element.hover(position=network.pixel("open", network.marks("open")[0]["value"]))
    expect(tab.page.locator(".tip strong")).to_have_text(MARKUP)

    tab.press("Breakdown", "tab")
    expect(tab.page.get_by_role("row", name="Purchase 3,000 93.8%")).to_be_visible()
    tab.press("Utilisation", "tab")
    assert tab.rows("Utilisation")[0] == [MARKUP, "1\N{EN DASH}2", "150", "", "80%", "60%", "Throughput"]
    tab.press("Profit", "tab")
    assert tab.chart("Cumulative profit").option("series")[1]["data"] == pytest.approx([1900, 2800])
    tab.press("Compare", "tab")
    expect(tab.page.get_by_role("row", name="Profit (EUR) 1,200 2,800 +1,600")).to_be_visible()
    expect(tab.page.locator(".pairs dd")).to_have_text([MARKUP, "electric"])
    expect(tab.page.locator("main img")).to_have_count(0)


def test_from_a_workbook_to_a_downloaded_plan(tab):
    tab.open()
    tab.upload("loop.xlsx", packed(network_tables(loop()), "xlsx"))
    expect(tab.role("checkbox", "Profit")).to_be_checked()
    tab.page.get_by_label("Method").select_option("epsilon")
    tab.page.get_by_label("Most plans").fill("2")
    tab.press("Start")
    expect(tab.state).to_contain_text("Optimal")

    network = tab.chart(NETWORK)
    tab.role("slider", "Period").press("ArrowRight")
    (first,), returned = network.lines("forward").values(), network.lines("return")["town", "yard"]
    tab.role("slider", "Period").press("ArrowRight")
    (second,) = network.lines("forward").values()
    assert (first - second) / (first - returned) == pytest.approx((100 - 50) / (100 - 20))

    look_at_the_coal_plan(tab)
    name, data = tab.download("Download this plan as Excel")
    assert (name, dict(sheets_of(data)["plan"])["profit"]) == ("plan-1.xlsx", pytest.approx(2800))
    name, data = tab.download("Download this plan as GeoJSON")
    assert json.loads(data)["features"][0]["properties"]["name"] == MARKUP


def test_the_report_opens_from_disk_and_asks_for_nothing(shared_tab, tmp_path):
    tab = Tab(shared_tab.page.context.browser, shared_tab.url)
    (tmp_path / "loop.json").write_text(json.dumps(loop()))
    greenloop("solve", tmp_path / "loop.json", "--points", 2, "--out", tmp_path).check_returncode()
    report = (tmp_path / "report.html").as_uri()
    tab.page.goto(report)
    look_at_the_coal_plan(tab)
    assert [request.url for request in tab.requests if not request.url.startswith("data:")] == [report]
    assert tab.errors == []
    tab.page.close()


def look_at_the_flood(tab):
    tab.press("Flows", "tab")
    assert [row[0] for row in tab.rows("Flows")] == ["cheap"]
    tab.page.get_by_label("Network, utilisation and flows in").select_option("flood")
    expect(tab.role("table", "Flows")).to_contain_text("dear")
    tab.press("Utilisation", "tab")
    assert ["dear", "10"] in [row[:2] for row in tab.rows("Utilisation")]
    tab.press("Breakdown", "tab")
    assert [row[:3] for row in tab.rows("Values by scenario")] == [
        ["usual", "90%", "50"],
        ["flood", "10%", "100"],
    ]


def test_a_stochastic_plan_is_shown_by_scenario_on_the_page_and_in_the_report(tab, embedded, tmp_path):
    tab.open(f"jobs/{embedded.wait(embedded.submit(flood('cost_at_risk')))['id']}")
    look_at_the_flood(tab)
    (tmp_path / "job.json").write_text(json.dumps(flood("cost_at_risk")))
    greenloop("solve", tmp_path / "job.json", "--out", tmp_path).check_returncode()
    report = Tab(tab.page.context.browser, tab.url)
    report.page.goto((tmp_path / "report.html").as_uri())
    look_at_the_flood(report)
    assert report.errors == []
    report.page.close()


def test_faults_are_shown_in_place(tab):
    tab.open()
    tab.upload("bad.xlsx", workbook(sites=[["id", "capacity"], ["works", 5], ["town", "<b>lots</b>"]]))
    expect(tab.role("alert")).to_contain_text(re.compile("Sheet sites, row 3, column capacity.*<b>lots</b>"))
    tab.upload("twice.json", b'{"instance": {"name": "a", "name": "b"}}')
    expect(tab.role("alert")).to_contain_text("'name'")
    tab.upload("job.json", json.dumps({"instance": two_mills(periods=0)}).encode("utf-16"))
    expect(tab.role("alert")).to_contain_text("/instance/periods")

    tab.press("European appliances")
    expect(tab.page.get_by_label("Most plans")).to_have_value("10")
    assert tab.page.locator("option").evaluate_all("all => all.map(o => o.value)") == list(get_args(Method))
    tab.page.get_by_label("Time limit").fill("-1")
    tab.press("Start")
    expect(tab.page.locator("label:has([aria-invalid]) + .fault")).to_have_text("-1 must be above 0.")
    tab.open("jobs/unknown")
    expect(tab.role("alert")).to_contain_text("unknown")
    tab.forgive(422)
    tab.forgive(404)


def test_the_front_fills_in_live_and_a_cancel_keeps_it_all_under_a_key(tab, embedded):
    tab.open("jobs")
    tab.press("API key")
    tab.enter_key("s3cret")
    job = embedded.submit(long_job())
    try:
        tab.open(f"jobs/{job['id']}")
        expect(tab.role("radio", "Plan 3")).to_be_visible()
        expect(tab.state).to_have_text("Running")
        tab.press("Cancel")
        expect(tab.state).to_contain_text("Cancelled")
    finally:
        count = embedded.cancel(job)["solution_count"]
    expect(tab.role("heading", f"{count:,} plans")).to_be_visible()
    expect(tab.role("button", "Cancel")).to_be_hidden()
    sent = {each.url.rpartition("/")[2]: each.headers.get("authorization") for each in tab.requests}
    assert sent["events"] == sent["cancel"] == sent["front"] == "Bearer s3cret"


def test_a_plan_is_chosen_by_pointer_or_keys_and_reopened_by_its_link(tab, mills):
    tab.open("jobs")
    tab.press("mills", "link")
    front = tab.chart("The front as points")
    front.element.click(position=front.pixel("plans", [2100, 900]))
    tab.chart(NETWORK).wait_for("open", ["coal"])
    tab.page.get_by_role("radio", name="Plan 1").press("ArrowDown")
    expect(tab.page.get_by_role("radio", name="Plan 2")).to_be_focused()
    recommended = tab.page.get_by_role("radio", name="recommended")
    if recommended.is_checked():  # It would be chosen without any link.
        recommended.press("ArrowUp")
    chosen = tab.page.get_by_role("radio", checked=True).get_attribute("aria-label")

    link = tab.page.url
    tab.open("jobs")
    expect(tab.role("heading", "Jobs")).to_be_visible()
    tab.page.goto(link)
    diagram = tab.chart(NETWORK)
    expect(tab.role("radio", chosen)).to_be_checked()
    x = {kind: diagram.marks(kind)[0]["value"][0] for kind in ("open", "closed", "customer")}
    assert x["open"] == x["closed"] < x["customer"]
    tab.role("tab", "Network").press("End")
    expect(tab.role("tab", "Compare")).to_be_focused()
    tab.role("textbox", "A plan of another job").fill(link)
    tab.page.keyboard.press("Enter")
    expect(tab.role("heading", "Flows: 0 changes")).to_be_visible()


def test_tours_on_a_plane_and_three_objectives(tab, embedded):
    settings = {"objectives": ["cost", "emissions", "<i>jobs</i>"], "method": "epsilon", "points": 1}
    job = embedded.submit({"instance": van_round()} | settings)
    tab.open(f"jobs/{job['id']}")
    network = tab.chart(NETWORK)
    legs = {frozenset(leg) for leg in network.lines("tour")}
    assert legs == {frozenset(leg) for leg in [("depot", "a"), ("a", "b"), ("b", "c"), ("c", "depot")]}
    assert network.lines("forward") == {}
    front = tab.chart("parallel coordinates")
    assert [axis["name"].strip() for axis in front.option("parallelAxis")] == [
        "Cost",
        "Emissions",
        "<i>jobs</i>",
    ]
    assert [line["value"] for line in front.marks("plans")] == [pytest.approx([14, 0, 2])]
    tab.press("Flows", "tab")
    assert tab.rows("Tours")[0][-3:] == ["3", "14", "14"]


def test_a_crowded_map_names_each_customers_source(tab, embedded):
    shops = [{"id": f"shop {k}", "group": "town", "x": 1 + k % 20, "y": k // 20} for k in range(200)]
    demands = [
        {"site": "town", "item": "steel", "quantity": 1},
        {"site": "shop 0", "item": "steel", "quantity": 99},
    ]
    network = two_mills(demands=demands)
    network["sites"][2:] = shops
    job = embedded.submit({"instance": network, "objectives": ["cost"], "method": "epsilon"})
    tab.open(f"jobs/{job['id']}")
    crowd = tab.chart(NETWORK)
    assert (len(crowd.marks("forward")), len(crowd.marks("forward hairlines"))) == (1, 199)
    crowd.element.hover(position=crowd.pixel("customer", [20, 9]))
    expect(tab.page.locator(".tip")).to_contain_text(re.compile("shop 199.*Receives fromcoal"))


def test_a_study_is_started_and_drawn_as_tornado_and_lines(tab, mills):
    tab.open(f"jobs/{mills['id']}")
    tab.press("Sensitivity…")
    tab.role("checkbox", "Demand").uncheck()
    tab.role("checkbox", "Purchase prices").check()
    tab.role("checkbox", "Fixed costs").uncheck()
    tab.press("Start")
    expect(tab.state).to_have_text("Finished")
    tab.open("studies")
    tab.press("mills", "link")
    assert [side["data"] for side in tab.chart("Tornado").option("series")] == [
        pytest.approx([-400]),
        pytest.approx([400]),
    ]
    (line,) = tab.chart("Line chart of cost by Purchase prices").option("series")
    assert line["data"] == [pytest.approx(point) for point in ([0.8, 1700], [1, 2100], [1.2, 2500])]


def test_a_diagnosis_is_told_in_words(tab, embedded):
    job = embedded.wait(embedded.submit(infeasible_job()))
    diagnosis = embedded.front(job)["diagnosis"]
    tab.open(f"jobs/{job['id']}")
    expect(tab.state).to_contain_text("Infeasible")
    for text in (
        diagnosis["summary"],
        diagnosis["findings"][0]["detail"],
        diagnosis["findings"][0]["change"],
    ):
        expect(tab.page.locator(".diagnosis")).to_contain_text(text.replace("`", ""))


def test_a_key_is_asked_for_when_the_server_refuses(tab, mills):
    def guard(route):
        if route.request.headers.get("authorization") == "Bearer s3cret":
            route.continue_()
        else:
            route.fulfill(status=401, json={"detail": "A key is needed."})

    with tab.page.route(f"{tab.url}/v1/**", guard):
        tab.open(f"jobs/{mills['id']}")
        for key, reason in [("wrong", "needs an API key"), ("s3cret", "refused that key")]:
            expect(tab.role("dialog")).to_contain_text(reason)
            tab.enter_key(key)
        tab.chart(NETWORK)
        assert tab.download("Download all plans as CSV")[1].startswith(b"plan,id,cost")
    assert not any("s3cret" in request.url for request in tab.requests)
    tab.forgive(401)


def test_the_page_may_load_and_call_only_its_own_server(embedded):
    for path in ("/", "/web/index.html"):
        policy = embedded.get(path).headers["content-security-policy"]
        assert policy.startswith("default-src 'none';")
        assert {source for rule in policy.split("; ") for source in rule.split()[1:]} == {"'none'", "'self'"}


def test_a_metric_is_told_from_a_fixed_column_of_its_name(tab, embedded):
    body = with_metrics("Gap", "sites", "Cost", "jobs", "joint gap")
    job = embedded.wait(embedded.submit(body))
    tab.open(f"jobs/{job['id']}")
    expect(tab.role("table", "Plans").get_by_role("columnheader")).to_have_text(
        [
            "Plan",
            "Gap (metric)",
            "sites (metric)",
            "Cost (metric)",
            "jobs",
            "joint gap (metric)",
            "Gap",
            "Joint gap",
        ]
    )


def test_the_joint_gap_is_shown_unless_there_is_one_objective(tab, embedded):
    job = embedded.wait(embedded.submit(loosely_proven_job()))
    plan = embedded.front(job)["solutions"][1]
    shown = [f"{math.ceil(1000 * plan[name]) / 10:g}%" for name in ("gap", "joint_gap")]
    assert shown[0] != shown[1]
    tab.open(f"jobs/{job['id']}")
    tab.page.get_by_role("radio", name="Plan 2").check()
    expect(tab.page.locator(".values")).to_contain_text(f"Proven gap{shown[0]}Joint gap{shown[1]}")
    assert tab.rows("Plans")[1][-2:] == shown

    job = embedded.wait(embedded.submit({"instance": two_mills(), "objectives": ["cost"]}))
    tab.open(f"jobs/{job['id']}")
    expect(tab.role("table", "Plans").get_by_role("columnheader")).to_have_text(
        ["Plan", "Cost", "Sites", "Gap"]
    )
    expect(tab.page.locator(".values dt").last).to_have_text("Proven gap")
