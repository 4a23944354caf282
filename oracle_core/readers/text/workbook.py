"""Excel workbooks, through openpyxl. A sheet becomes the text of its CSV, row for line."""

import csv
import io
import re
import warnings
from typing import Any

from oracle_core.errors import InputError
from oracle_core.readers.files import File, allowance, too_large
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.document import Document
from oracle_core.support.extras import required

WORKBOOK_MAGIC = b"PK\3\4"  # the unpacker leaves no other zip whole


def sheets_of(file: File, options: Options) -> dict[str, Document]:
    """Those that are not empty. A formula counts as the value that was saved with it."""
    name, texts = file.name, {}
    openpyxl = required("openpyxl", f"reading {name}")
    left = limit = allowance(len(file.content), options.max_unpacked)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                texts[sheet.title] = _as_csv(sheet, left)
                left -= len(texts[sheet.title])
    except Exception as error:  # it lets through whatever its XML and zip readers raise
        cause = f"this is no Excel workbook, or a damaged one ({error!s:.100})"
        raise InputError(f"{name}: {cause}; save the sheet as CSV") from None
    if left < 0:
        raise too_large(name, limit)
    sheets = {
        title: Document(f"{name}, sheet {title}", text, decimal=options.decimal, counted_in="row")
        for title, text in texts.items()
        if text.strip(b',"\n ')
    }
    if not sheets:
        raise InputError(f"{name}: the workbook is empty")
    return sheets


def _as_csv(sheet: Any, most: int) -> bytes:
    """Stops once it is longer than `most`, since cells may repeat one text or lie far apart."""
    sheet.reset_dimensions()  # which some programs state wrongly
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        if text.tell() > most:
            break
        writer.writerow(map(_text, row))
    return text.getvalue().encode(errors="replace")


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, int) and abs(value) >= 1e15 and value % 10 == 0:
        return f"{value:.14e}"  # Excel keeps 15 digits, so as an id this is refused as rounded
    return "" if value is None else re.sub(r"[\0\r\n]", " ", str(value)[:32767])
