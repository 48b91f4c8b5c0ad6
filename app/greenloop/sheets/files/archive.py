"""Reads and writes zip archives, which hold both workbooks and sets of CSV files."""

import codecs
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePosixPath

from greenloop.network.faults import shown
from greenloop.sheets.files.cells import OutputTable, TooLargeError, file_refusal
from greenloop.sheets.files.delimited import csv_bytes

_ZIP, _OLD_OFFICE = b"PK", b"\xd0\xcf\x11\xe0"
_SYSTEM_FILES = ("__MACOSX", ".", "~$", "Thumbs.db", "desktop.ini")
_HARMLESS_SIZE = 16 * 2**20
_MAX_COMPRESSION_RATIO = 200
"""The compression ratio beyond which a file is taken for a zip bomb. Real tables shrink 5 to 40 times."""
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    UnicodeError,
    RuntimeError,
    ValueError,
)


def is_spreadsheet(data: bytes, name: str = "") -> bool:
    """Whether a file is a workbook or a zip, by its content or else its name, which covers damaged ones."""
    return data.startswith((_ZIP, _OLD_OFFICE)) or name.lower().endswith((".xlsx", ".xls", ".zip"))


def open_zip(data: bytes, max_bytes: int) -> zipfile.ZipFile:
    """Open an untrusted zip. Raises TooLargeError if it unpacks to over `max_bytes`, or is a zip bomb."""
    if data.startswith(_OLD_OFFICE):
        raise file_refusal(
            "This is an old .xls workbook, or one with a password. Save it as .xlsx with none."
        )
    with _damage_explained():
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    limit = min(max_bytes, max(_HARMLESS_SIZE, _MAX_COMPRESSION_RATIO * len(data)))
    if size > limit:
        raise TooLargeError(f"The file unpacks to {size:,} bytes. One of its size may unpack to {limit:,}.")
    return archive


def unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """The bytes of one member of a zip, up to the size that it declares."""
    if archive.getinfo(name).flag_bits & 1:
        raise file_refusal("The zip has a password. Make one with none.")
    with _damage_explained(), archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def require_intact(archive: zipfile.ZipFile) -> None:
    """Refuse a zip with a corrupt member, since the workbook reader would read past its declared size."""
    with _damage_explained():
        if name := archive.testzip():
            raise zipfile.BadZipFile(f"{shown(name)} is not as its index says")


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise file_refusal(f"This is not an xlsx workbook or a zip, or it is damaged: {error}.") from None


def users_files(archive: zipfile.ZipFile) -> list[tuple[str, PurePosixPath]]:
    """The name and path of each file in a zip, without folders and what an operating system adds."""
    paths = ((name, PurePosixPath(name.replace("\\", "/"))) for name in archive.namelist())
    return [
        (name, path)
        for name, path in paths
        if not name.endswith(("/", "\\"))
        and not any(part.startswith(_SYSTEM_FILES) for part in path.parts if part != "..")
    ]


def csv_files(tables: Iterable[OutputTable]) -> dict[str, bytes]:
    """Each table as CSV, by file name."""
    return {
        f"{table.name}.csv": _marked(csv_bytes([each.name for each in table.headings], table.rows))
        for table in tables
    }


def _marked(data: bytes) -> bytes:
    """Add a byte-order mark to CSV that is not ASCII, since Excel reads UTF-8 only after one."""
    return data if data.isascii() else codecs.BOM_UTF8 + data


def zip_bytes(files: Mapping[str, bytes], compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    """A zip archive of these files, given as name to content."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()
