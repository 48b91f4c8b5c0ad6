"""Cells that are hidden, merged or out of line are never read without a word."""

from tests.sheets.files import faults_of, place, read, workbook, zipped

HEADER = ["id", "fixed_cost", "capacity"]


def merged(cells, value):
    return lambda _, sheet, *at: sheet.merge_range(cells, value)


def test_what_is_hidden_is_read_and_reported():
    def hide(_, sheet, *at):
        sheet.hide()
        for row in (2, 9):
            sheet.set_row(row, options={"hidden": True})
        sheet.set_column("C:F", options={"hidden": True})

    imported = read(workbook(sites=[[*HEADER, "x"], ["a", 1, 2], ["b", hide]]))
    assert imported.document["sites"] == [{"id": "a", "fixed_cost": 1, "capacity": 2}, {"id": "b"}]
    assert list(map(place, imported.warnings)) == [
        ("hidden_cells", "sites", None, None),
        ("hidden_cells", "sites", 3, None),
        ("hidden_cells", "sites", 1, "capacity"),
    ]


def test_a_number_merged_over_rows_counts_in_each_and_is_reported():
    rows = [[merged("A1:C1", "Our sites")], HEADER, ["a", 1, merged("C3:C4", 50)], ["b"]]
    imported = read(workbook(sites=rows))
    assert [site["capacity"] for site in imported.document["sites"]] == [50, 50]
    assert list(map(place, imported.warnings)) == [("merged_cell", "sites", 3, "capacity")]


def test_a_value_merged_over_columns_is_refused():
    (fault,) = faults_of(workbook(sites=[HEADER, ["a", merged("B2:C2", 5)], ["b", merged("B3:C3", "")]]))
    assert place(fault) == ("merged_cell", "sites", 2, "fixed_cost")


def test_a_number_split_at_its_comma_does_not_slide_into_an_empty_column():
    (fault,) = faults_of(zipped(sites="id,fixed_cost,capacity\na,7,\nb,1,500,\n"))
    assert place(fault) == ("long_row", "sites", 3, "fixed_cost")


def test_a_comma_at_the_end_of_every_row_is_only_reported():
    imported = read(zipped(sites="id,fixed_cost,capacity\na,7,8,\nb,1,500,\n"))
    assert imported.document["sites"][1] == {"id": "b", "fixed_cost": 1, "capacity": 500}
    assert list(map(place, imported.warnings)) == [("long_row", "sites", 2, None)]


def test_a_note_below_the_table_is_reported():
    (warning,) = read(workbook(sites=[HEADER, ["a", 1], [], ["Source: accounts"]])).warnings
    assert place(warning) == ("footnote", "sites", 4, "id")
