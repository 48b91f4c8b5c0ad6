"""A file as people really save it gives the same network as a clean one, or says where it is in doubt."""

import csv
import io
from datetime import date

import pytest

from greenloop.sheets.files.archive import zip_bytes
from greenloop.sheets.files.cells import TooLargeError
from tests.sheets.files import LEAST, faults_of, formatted, formula, place, read, workbook, zipped

HEADER = ["id", "name", "fixed_cost", "capacity", "single_source"]
ROWS = [["007", "Köln, Süd", "1234.5", "12000", "true"], ["7", "Genève", "0.125", "", "false"]]
SITES = [
    {"id": "007", "name": "Köln, Süd", "fixed_cost": 1234.5, "capacity": 12000, "single_source": True},
    {"id": "7", "name": "Genève", "fixed_cost": 0.125, "single_source": False},
]


def saved(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def costs(*texts, separator=";", **tables):
    rows = [("id", "fixed_cost"), *((f"s{k}", text) for k, text in enumerate(texts))]
    return zipped(sites=saved(rows, delimiter=separator), **tables)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_separators(encoding, separator):
    assert read(zipped(encoding, sites=saved(delimiter=separator))).document["sites"] == SITES


FORMS = {
    "headers in any case": [[" ID", "Name ", "Fixed Cost", "CAPACITY", "single-source"], *ROWS],
    "a title": [["Sites; as of May, 2024"], [], HEADER, *ROWS],
    "a title that is a column's name": [["Capacity"], HEADER, *ROWS],
    "empty rows": [[], HEADER, ["", " "], ROWS[0], [], ROWS[1], [""] * 5],
    "empty columns": [["", *row, "", ""] for row in (HEADER, *ROWS)],
    "padded cells": [[f" {cell}\xa0" for cell in row] for row in (HEADER, *ROWS)],
    "accents apart and no-break spaces": [HEADER, ["007", "Ko\u0308ln,\xa0Süd", *ROWS[0][2:]], ROWS[1]],
    "a column of notes": [[*row, "# mine"] for row in (HEADER, *ROWS)],
    "German": [
        HEADER,
        ["007", "Köln, Süd", "1.234,5", "12.000", "WAHR"],
        ["7", "Genève", "0,125", "", "FALSCH"],
    ],
    "American": [
        HEADER,
        ["007", "Köln, Süd", "$1,234.50", "12,000", "Yes"],
        ["7", "Genève", "12.5%", "", "No"],
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(form):
    rows = FORMS[form]
    for data in (zipped(sites=saved(rows)), zipped(sites=saved(rows, delimiter=";")), workbook(sites=rows)):
        imported = read(data)
        assert imported.document["sites"] == SITES
        assert {each.code for each in imported.warnings} <= {"decimal_mark_guessed"}


@pytest.mark.parametrize(
    "text",
    [
        saved(lineterminator="\r"),
        saved(quoting=csv.QUOTE_ALL),
        saved(quoting=csv.QUOTE_ALL).replace('","', '", "'),
        "sep=;\n" + saved(delimiter=";"),
        saved().replace("007", '"=""007"""'),
    ],
)
def test_csv_dialects(text):
    assert read(zipped(sites=text)).document["sites"] == SITES


@pytest.mark.parametrize("pattern", ["net/{}.csv", "net\\{}.CSV", "./{}.txt", "a/b/{}.tsv"])
def test_a_zip_made_by_macos_or_holding_a_folder(pattern):
    litter = {"net/": b"", "net/.DS_Store": b"\0\1", "__MACOSX/net/._Sites.csv": b"\0\5\26\7"}
    files = {
        pattern.format(name.title()): text.encode() for name, text in (LEAST | {"sites": saved()}).items()
    }
    imported = read(zip_bytes(litter | files))
    assert (imported.document["sites"], imported.warnings) == (SITES, [])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Málaga", "Århus", "L\u2019Haÿ", "Straße 5½ €", "SÃO PAULO"]),
        ("cp1250", ["Łódź", "Wrocław"]),
        ("cp1250", ["Přerov", "Plzeň", "Děčín"]),
        ("cp1251", ["Москва", "Київ"]),
        ("cp1253", ["Αθήνα"]),
        ("cp932", ["東京", "さいたま"]),
    ],
)
def test_a_code_page_is_told_from_the_words_and_reported(encoding, names):
    imported = read(zipped(encoding, sites="\n".join(["id", "a", *names])))
    assert [site["id"] for site in imported.document["sites"]] == ["a", *names]
    (warning,) = imported.warnings
    assert place(warning) == ("encoding_guessed", "sites", 3, "id")
    assert names[0] in warning.detail


def test_a_code_page_that_cannot_be_told_is_refused():
    (fault,) = faults_of(zipped("cp1254", sites="id,name\na,Eskişehir\n"))
    assert place(fault) == ("invalid_encoding", "sites", 2, "name")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(
            ("1 234,5", 1234.5),
            ("1\u202f234", 1234),
            ("1'234.5", 1234.5),
            ("1.234.567", 1234567),
            ("1,23,456", 123456),
        ),
        *(("7 %", 0.07), ("12,5%", 0.125), ("1,5E+03", 1500), ("1234,567", 1234.567), (",5", 0.5), ("+5", 5)),
        *(("−5", -5), ("(1.200,50 €)", -1200.5), ("-$5", -5), ("5,5-", -5.5), (" $-  ", 0), ("-   €", 0)),
    ],
)
def test_numbers(text, value):
    assert read(costs(text)).document["sites"][0]["fixed_cost"] == value


@pytest.mark.parametrize("text", ["1,2,3", "12 34", "1.2.2024", "5 kg", "n/a", "-", "nan", "1_000", "1e999"])
def test_what_is_no_number_is_refused(text):
    (fault,) = faults_of(costs(text))
    assert place(fault)[1:] == ("sites", 2, "fixed_cost")


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (costs("1.234", separator=","), 1.234),
        (costs("1.234", "0,5"), 1234),
        (costs("1,234", "0,5"), 1.234),
        (costs("1,234", "0.5", separator=","), 1234),
        (costs("1.234", items="id;size\na;0,5"), 1234),
        (costs("1.234", settings="name;value\ndecimal_mark;Point"), 1.234),
    ],
    ids=lambda each: "file" if isinstance(each, bytes) else None,
)
def test_the_decimal_mark_is_taken_from_the_evidence(data, value):
    assert read(data).document["sites"][0]["fixed_cost"] == value


DOUBTS = {
    "a point": (costs("1.234"), "ambiguous_number"),
    "a comma": (costs("1,234", separator=","), "ambiguous_number"),
    "both marks": (costs("1.234", "0,5", "0.5"), "ambiguous_number"),
    "evidence from another program": (costs("1.234", items="id,size\na,0.5"), "ambiguous_number"),
    "a saved error": (costs("#DIV/0!"), "error_cell"),
    **{
        name: (workbook(sites=[["id", "fixed_cost"], ["s0", cell]]), code)
        for name, cell, code in [
            ("text in a workbook", "1,234", "ambiguous_number"),
            ("a percent sign that is only text", formatted(20, '0"%"'), "ambiguous_percent"),
            ("a date", date(2024, 5, 1), "date_cell"),
            ("an error", formula("=1/0", "#DIV/0!"), "error_cell"),
            ("a formula with no result", formula("=1+1", ""), "uncalculated_formula"),
            ("a formula with a program's 0", formula("=1+1", 0), "uncalculated_formula"),
        ]
    },
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_an_ambiguous_value_is_refused_at_its_cell(doubt):
    data, code = DOUBTS[doubt]
    (fault,) = faults_of(data)
    assert (*place(fault), fault.pointer) == (code, "sites", 2, "fixed_cost", "/sites/0/fixed_cost")


def test_a_mark_that_only_other_columns_show_is_reported_unless_the_separator_agrees():
    (warning,) = read(zipped(sites="id;x;y;capacity\na;52.52;13.4;12.000")).warnings
    assert place(warning) == ("decimal_mark_guessed", "sites", 2, "capacity")
    assert "read as 12," in warning.detail
    assert read(zipped(sites="id;x;y;capacity\na;52,52;13,4;12.000")).warnings == []
    assert read(costs("12.000", "0.5")).warnings == []


def test_an_id_that_a_spreadsheet_has_shortened_is_reported():
    (warning,) = read(zipped(items="id;size\n4,00638E+12;1")).warnings
    assert place(warning) == ("rounded_id", "items", 2, "id")


def test_a_workbooks_cells_are_read_as_they_are_shown():
    def merged(_, sheet, row, column):
        sheet.merge_range(row, column, row + 1, column, "hub")

    rows = [
        ["id", "fixed_cost", "group"],
        [formatted(7, "000"), formatted(0.2, "0%"), merged],
        [7, formula("=1+1", 2)],
    ]
    assert read(workbook(sites=rows)).document["sites"] == [
        {"id": "007", "fixed_cost": 0.2, "group": "hub"},
        {"id": "7", "fixed_cost": 2, "group": "hub"},
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"id\na", "not an xlsx"),
        (workbook()[:-99], "damaged"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (zip_bytes({"content.xml": b""}), ".ods"),
        (zip_bytes({"xl/workbook.xml": b"<"}), "damaged"),
    ],
    ids=lambda each: "file" if isinstance(each, bytes) else None,
)
def test_a_file_of_another_kind_is_named(data, cause):
    (fault,) = faults_of(data)
    assert cause in fault.detail


def test_a_file_that_unpacks_out_of_proportion_is_refused():
    with pytest.raises(TooLargeError, match="unpacks to 20,000,"):
        read(zipped(lanes="\n" * 20_000_000))


def test_a_cell_far_from_the_rest_is_named():
    data = workbook(lanes=[["from", "to", lambda _, sheet, *at: sheet.write("XFD1048576", "x")]])
    assert [place(fault) for fault in faults_of(data)] == [("stray_cell", "lanes", 1_048_576, "XFD")]
