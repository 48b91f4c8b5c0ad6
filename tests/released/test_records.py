"""The records themselves are fit to be published."""

from greenloop.sheets.files.archive import zip_bytes
from tests.released.records import Record, local_paths
from tests.service.processes import ROOT
from tests.sheets.files import workbook


def test_a_record_names_no_folder_of_a_machine(record):
    assert local_paths(record, ROOT) == []


def test_a_path_is_found_however_it_is_packed(tmp_path):
    record = Record(tmp_path)
    record.write("answers.json.xz", {"route": "/v1/jobs", "file": "/checkout/app"})
    record.write_bytes("files.zip", zip_bytes({"network.xlsx": workbook(notes=[["/home/me/plans"]])}))
    assert local_paths(record, "/checkout") == [
        "answers.json.xz: /checkout/",
        "files.zip/network.xlsx/xl/sharedStrings.xml: /home/me/plans",
    ]
