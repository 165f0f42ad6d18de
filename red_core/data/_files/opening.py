"""Open a file of any supported format as blocks of rows."""

from red_core._utils.wording import counted
from red_core.data._files.arrays import ArrayFile
from red_core.data._files.delimited import TextBlock, TextFile
from red_core.data._files.parquet import ParquetFile
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import File, FileOptions, format_of
from red_core.data._files.workbook import Workbook
from red_core.data.notices import Notice
from red_core.errors import InputError

OpenFile = TextFile | ParquetFile | Workbook | ArrayFile
Block = TextBlock | ParsedRows


def open_file(file: File, options: FileOptions | None, *, bounded: bool) -> OpenFile:
    """With `bounded`, the limits on what is held in memory apply."""
    options = options or FileOptions()
    match format_of(file):
        case "parquet":
            return ParquetFile(file, bounded)
        case "array":
            return ArrayFile(file)
        case "workbook":
            return Workbook(file, options)
    return TextFile(file, options, bounded)


def no_rows_error(name: str) -> InputError:
    return InputError(f"{name} has a header but no rows. Export it again, with its rows.")


def skipped_notices(name: str, skipped: int) -> tuple[Notice, ...]:
    finding = f"Skipped {counted(skipped, 'line')} of {name} that held no data: blanks, comments or headers."
    return (Notice("skipped_lines", finding),) if skipped else ()
