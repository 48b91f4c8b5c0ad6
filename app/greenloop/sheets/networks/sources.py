"""Finds which sheet of a workbook, or file of a zip, holds which table."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import PurePath
from zipfile import ZipFile

from greenloop.network.faults import Fault, listed, pointer, printable, shown, suggestion
from greenloop.sheets.files.archive import open_zip, unpacked, users_files
from greenloop.sheets.files.cells import NOTE_MARK, Sheet, file_refusal, folded, table_meant, title_of
from greenloop.sheets.files.delimited import read_csv
from greenloop.sheets.files.encodings import decode
from greenloop.sheets.files.workbook_reader import WorkbookReader
from greenloop.sheets.files.workbook_xml import WORKBOOK
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import header_column
from greenloop.sheets.networks.layout import REQUIRED_SHEETS, SCENARIOS, SHEETS

_PART = re.compile(r"(.*?)(?:part([0-9]{1,4}))?", re.DOTALL)


def holds_table(file: PurePath) -> bool:
    """Whether a file's name is that of one of a network's tables, or of its scenarios."""
    return _table_named(title_of(file)) is not None or folded(title_of(file)) == SCENARIOS


def _table_named(name: str) -> tuple[str, int] | None:
    """The table and part number that a sheet's name stands for, as in `lanes part 2`, or None."""
    found = _PART.fullmatch(folded(name))
    return (found[1], int(found[2] or 1)) if found and found[1] in SHEETS else None


def read_sheets(data: bytes, max_bytes: int, log: FaultLog) -> list[tuple[str, Sheet]]:
    """Read the sheets of a workbook or a zip that hold tables, each with the name of its table."""
    archive = open_zip(data, max_bytes)
    if WORKBOOK in archive.namelist():
        book = WorkbookReader(data, archive)
        return [
            (table, book.sheet(name))
            for table, name in _chosen(zip(book.names, book.names, strict=True), log)
        ]
    if {"xl/workbook.bin", "content.xml"} & set(archive.namelist()):
        raise file_refusal("This is an .xlsb or .ods workbook. Save it as .xlsx.")
    return _csv_sheets(archive, log)


def _csv_sheets(archive: ZipFile, log: FaultLog) -> list[tuple[str, Sheet]]:
    titles = [(name, title_of(path)) for name, path in users_files(archive)]
    chosen = _chosen(titles, log)
    texts, title = decode({name: unpacked(archive, name) for _, name in chosen}), dict(titles)
    return [
        (table, read_csv(title[name], texts[name], partial(header_column, table))) for table, name in chosen
    ]


def _chosen(titles: Iterable[tuple[str, str]], log: FaultLog) -> list[tuple[str, str]]:
    """Pick the sheets that hold tables from (name, title) pairs. Returns (table, name) pairs."""
    chosen: dict[tuple[str, int], str] = {}
    others = []
    for name, title in titles:
        if (part := _table_named(title)) is None:
            others.append(printable(title))
        elif part in chosen:
            detail = f"Both {shown(chosen[part])} and {shown(name)} hold the table {part[0]}. Keep one."
            log.add_dropped(Fault("repeated_sheet", "", detail, title))
        else:
            chosen[part] = name
    _report_others(
        [title for title in others if not title.startswith(NOTE_MARK)],
        {table for table, _ in chosen},
        log,
    )
    return [(table, name) for (table, _), name in sorted(chosen.items())]


def _report_others(titles: list[str], tables: set[str], log: FaultLog) -> None:
    absent = [table for table in SHEETS if table not in tables]
    for title in titles:
        detail = f"{shown(title)} is not a table of a network, and is not read."
        if folded(title) == SCENARIOS:
            detail = (
                f"{shown(title)} is no part of the network. It is read only where scenarios are asked for."
            )
            log.warnings.append(Fault("unknown_sheet", "", detail, title))
        elif near := table_meant(title, absent):
            hint = f"{suggestion(near, [near])} If not, start its name with {NOTE_MARK}."
            log.add_dropped(Fault("unknown_sheet", "", detail + hint, title))
        else:
            log.warnings.append(Fault("unknown_sheet", "", detail, title))
    for table in (table for table in REQUIRED_SHEETS if table in absent):
        seen = f" Not read: {listed([shown(title) for title in titles])}." if titles else ""
        detail = f"A network needs a sheet named {table}, or a file {table}.csv.{seen}"
        log.add_dropped(Fault("missing_sheet", pointer(table), detail, table))
