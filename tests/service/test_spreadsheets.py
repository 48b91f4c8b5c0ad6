"""Tables through the routes and the commands. tests/sheets has the forms of files."""

import csv
import io
import json
import zipfile

import pytest
from typer.testing import CliRunner

from greenloop.api.downloads import MEDIA_TYPES
from greenloop.cli.commands.networks import convert_file, write_template
from greenloop.cli.errors import CommandError
from greenloop.cli.inputs.open_file import open_file
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.main import app
from greenloop.sheets.files.packing import packed
from greenloop.sheets.networks.writing import network_tables
from tests.service.networks import two_mills
from tests.sheets.files import read, sheets_of, workbook, zipped


def mapped_mills():
    network = two_mills("=coal")
    for k, site in enumerate(network["sites"]):
        site |= {"lat": 50 + k, "lon": 7 + k}
    return network


def upload(client, data, media_type, path="/v1/instances/validate"):
    return client.post(path, content=data, headers={"Content-Type": media_type})


def test_a_workbook_is_stored_solved_and_downloaded(embedded):
    network = mapped_mills()
    stored = upload(embedded, packed(network_tables(network), "xlsx"), MEDIA_TYPES["xlsx"], "/v1/instances")
    for form in ("xlsx", "zip"):
        response = embedded.get(stored.headers["location"], params={"format": form})
        assert (response.headers["content-type"], read(response.content).document) == (
            MEDIA_TYPES[form],
            network,
        )

    job = embedded.wait(embedded.submit({"instance_id": stored.json()["id"], "points": 2}))
    cheap, clean = embedded.front(job)["solutions"]
    sheets = sheets_of(embedded.get(job["links"]["front"], params={"format": "xlsx"}).content)
    assert list(sheets)[:4] == ["front", "openings", "flows", "costs"]
    assert [row[:3] for row in sheets["flows"][1:]] == [[1, "=coal", "town"], [2, "electric", "town"]]
    assert sum(row[2] for row in sheets["costs"] if row[0] == 2) == pytest.approx(3150)
    rows = csv.DictReader(io.StringIO(embedded.get(job["links"]["front"], params={"format": "csv"}).text))
    assert [(row["id"], float(row["cost"])) for row in rows] == [
        (each["id"], each["values"]["cost"]) for each in (cheap, clean)
    ]

    path = f"/v1/solutions/{cheap['id']}"
    assert ["cost", pytest.approx(2100)] in sheets_of(embedded.get(path, params={"format": "xlsx"}).content)[
        "plan"
    ]
    with zipfile.ZipFile(io.BytesIO(embedded.get(path, params={"format": "zip"}).content)) as files:
        assert files.read("flows.csv") == embedded.get(f"{path}/flows", params={"format": "csv"}).content
    *sites, flow = embedded.read(path, format="geojson")["features"]
    assert [site["properties"]["open"] for site in sites] == [True, False, True]
    assert flow["geometry"] == {"type": "LineString", "coordinates": [[7, 50], [9, 52]]}


def test_faults_and_warnings_carry_their_cells(embedded):
    response = upload(embedded, zipped(stocks="Site,Item\n\ntwon,a"), "application/octet-stream")
    (fault,) = response.json()["errors"]
    assert (response.status_code, fault["pointer"]) == (422, "/stocks/0/site")
    assert (fault["sheet"], fault["row"], fault["column"]) == ("stocks", 3, "Site")

    stored = embedded.post("/v1/instances", files={"file": ("network", workbook(Budget=[[1]]))})
    assert embedded.read(stored.headers["location"])["warnings"][0]["sheet"] == "Budget"


def test_the_content_tells_the_kind_of_an_unnamed_file(embedded):
    assert upload(embedded, json.dumps(two_mills()), "application/octet-stream").json()["name"] == "two mills"


def test_uploads_that_are_refused(embedded):
    one, path = [("file", ("a.zip", zipped()))], "/v1/instances/validate"
    assert (
        upload(embedded, zipped(lanes="\n" * 20_000_000), "application/x-zip-compressed").status_code == 413
    )
    assert upload(embedded, zipped(), "text/plain").status_code == 415
    assert "only one table" in embedded.post(path, files={"file": ("sites.csv", b"id\na")}).text
    assert embedded.post(path, files=one * 2).status_code == 400
    assert embedded.post(path, files=one, headers={"Origin": "http://elsewhere.test"}).status_code == 403


def test_the_template_is_served_and_never_overwrites_a_file(embedded, tmp_path):
    write_template(tmp_path / "new.xlsx")
    assert sheets_of(embedded.get("/v1/template").content) == sheets_of((tmp_path / "new.xlsx").read_bytes())
    with pytest.raises(CommandError, match="exists"):
        write_template(tmp_path / "new.xlsx")


def test_a_folder_is_solved_into_a_workbook_and_maps(tmp_path, run):
    convert_file(
        RequestFile("net.json", {"instance": mapped_mills()}, frozenset(), bare=True), tmp_path / "net"
    )
    result = run("solve", tmp_path / "net", "--objectives", "cost", "--out", tmp_path / "out")
    assert (result.returncode, result.stderr) == (0, "")
    assert sheets_of((tmp_path / "out" / "results.xlsx").read_bytes())["front"][1][2] == pytest.approx(2100)
    assert (
        json.loads((tmp_path / "out" / "plan-1" / "plan.geojson").read_text())["features"][0]["properties"][
            "id"
        ]
        == "=coal"
    )
    plan, network = str(tmp_path / "out" / "plan-1"), ["--network", str(tmp_path / "net")]
    for command in (["binds", plan, "--no-prices"], ["compare", plan, plan]):
        assert CliRunner().invoke(app, [*command, *network], catch_exceptions=False).exit_code == 0


def test_convert_names_the_cell_of_a_fault_and_leaves_no_stale_table(tmp_path):
    def convert(name, out):
        convert_file(RequestFile.read(open_file(str(tmp_path / name)), {}), tmp_path / out)

    (tmp_path / "bad.xlsx").write_bytes(workbook(stocks=[["Site", "Item"], ["town", "b"]]))
    with pytest.raises(
        CommandError, match=r"bad\.xlsx, sheet stocks, row 2, column Item: There is no item 'b'"
    ):
        convert("bad.xlsx", "net.json")
    (tmp_path / "net.json").write_text(json.dumps(two_mills()))
    convert("net.json", "net.xlsx")
    assert read((tmp_path / "net.xlsx").read_bytes()).document == two_mills()
    (tmp_path / "limits.csv").write_text("measure,max\ninflow,1")
    with pytest.raises(CommandError, match=r"holds limits\.csv"):
        convert("net.json", ".")
