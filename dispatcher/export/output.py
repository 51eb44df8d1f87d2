"""Where an export goes, and what it must never replace."""

import os
import sys
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

from dispatcher.export.columns import Columns
from dispatcher.export.csv_text import as_csv
from dispatcher.export.geojson import as_geojson
from dispatcher.export.rows import Sheets, sheets_of
from dispatcher.export.sheet_names import sheet_names
from dispatcher.files import replace_file
from dispatcher.log import read_log
from dispatcher.runtime.journal import refuse_journal
from instances.model import InputError

EXTENSIONS = {".csv": "csv", ".xlsx": "xlsx", ".geojson": "geojson", ".json": "geojson"}


def export_log(path: Path, out: str | None, form: str | None, comma: bool) -> str | None:
    """Write to a file, a folder or standard output. Gives a warning, if there is one."""
    target = None if out in (None, "-", "/dev/stdout") else Path(out or "")
    form, folder = _choose(target, form, slash=bool(out and out.endswith("/")))
    screen = target is None and sys.stdout.isatty()
    if screen and form == "xlsx":
        raise InputError("a workbook cannot be shown in a terminal; give --out FILE.xlsx")
    log = read_log(path)
    start, depot = log.state.start, log.state.depot.place
    sheets, columns = sheets_of(log), Columns(start)

    def content(part: Sheets) -> bytes:
        if form == "geojson":
            return as_geojson(part, columns, depot, screen).encode()
        if form == "xlsx":
            from dispatcher.export.workbook import as_workbook

            return as_workbook(part, columns)
        text = as_csv(chain.from_iterable(part.values()), columns, comma, screen)
        # Excel needs the byte-order mark to see UTF-8, and it would trip up a pipe.
        return text.encode("utf-8-sig" if target else "utf-8")

    sources = [path, *(Path(feed) for feed in (start.live.feeds if start.live else ()))]
    if target is None:
        _print(content(sheets), sources)
    elif folder:
        names = sheet_names(sheets).items()
        _save({target / f"{n}.{form}": content({v: sheets[v]}) for v, n in names}, sources)
    else:
        _save({target: content(sheets)}, sources)
    if form == "geojson" and not depot.geographic:
        return "this day has x and y, which are written as they are; a map will misplace them"
    return None


def _choose(target: Path | None, form: str | None, slash: bool) -> tuple[str, bool]:
    """The format, and whether the target is a folder."""
    if target is None:
        return form or "csv", False
    if slash or os.path.isdir(target) or not (target.suffix or os.path.exists(target)):
        return form or "csv", True
    by_name = EXTENSIONS.get(target.suffix.lower())
    if form and by_name and form != by_name:
        raise InputError(f"{target}: the name asks for {by_name}, but --format is {form}")
    if not (form or by_name) and target.suffix:
        raise InputError(
            f"{target}: end the name in .csv, .xlsx or .geojson, or in / for a folder;"
            " or give --format"
        )
    return form or by_name or "csv", False


def _print(data: bytes, sources: Sequence[Path]) -> None:
    _refuse_source(Path("/dev/stdout"), sources)
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _save(files: Mapping[Path, bytes], sources: Sequence[Path]) -> None:
    for path in files:
        _refuse_source(path, sources)
        refuse_journal(path)
    for path, data in files.items():
        try:
            replace_file(path, data)
        except OSError as error:
            cause = "Not a directory" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{path}: cannot be written: {cause}") from None


def _refuse_source(path: Path, sources: Sequence[Path]) -> None:
    for source in sources:
        if os.path.isfile(path) and os.path.isfile(source) and path.samefile(source):
            role = "the log" if source is sources[0] else "a feed"
            raise InputError(f"{source} is {role} of this day; write the export elsewhere")
