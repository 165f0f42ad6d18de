"""Open a file of any supported format as blocks of rows."""

from red_core._utils.wording import counted
from red_core.data._files.arff import ArffFile, is_arff
from red_core.data._files.arrays import ArrayFile
from red_core.data._files.delimited import TextBlock, TextFile
from red_core.data._files.json_file import JsonFile, is_json
from red_core.data._files.parquet import ParquetFile
from red_core.data._files.parquet_folder import ParquetFolder, holds_parquet
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import EXPORT_AS, File, FileOptions, format_of, is_folder, name_of, open_zip
from red_core.data._files.stored_arrays import array_members
from red_core.data._files.text import TextSource
from red_core.data._files.weka import WekaOutput, is_weka_output
from red_core.data._files.workbook import Workbook
from red_core.data.notices import Notice
from red_core.errors import InputError

OpenFile = TextFile | JsonFile | ArffFile | WekaOutput | ParquetFile | ParquetFolder | Workbook | ArrayFile
Block = TextBlock | ParsedRows


def open_file(file: File, options: FileOptions | None, *, bounded: bool) -> OpenFile:
    """With `bounded`, the limits on what is held in memory apply."""
    options = options or FileOptions()
    if is_folder(file):
        return ParquetFolder(file, bounded)
    match format_of(file):
        case "parquet":
            return ParquetFile(file, bounded)
        case "array":
            return ArrayFile(file, None, bounded)
        case "zip":
            return _open_zipped(file, options, bounded)
    source = TextSource(file, options.encoding, bounded)
    if is_json(source.start):
        return JsonFile(source, options.sheet)
    if is_arff(source.start):
        return ArffFile(source)
    if is_weka_output(source.start):
        return WekaOutput(source)
    return TextFile(source, options.delimiter)


def _open_zipped(file: File, options: FileOptions, bounded: bool) -> OpenFile:
    with open_zip(file, "workbook, .npz file or zip archive") as archive:
        is_workbook, has_arrays = "xl/workbook.xml" in archive.namelist(), bool(array_members(archive))
        has_parts = not is_workbook and not has_arrays and holds_parquet(archive)
    if is_workbook:
        return Workbook(file, options)
    if has_arrays:
        return ArrayFile(file, options.sheet, bounded)
    if has_parts:
        return ParquetFolder(file, bounded)
    raise InputError(
        f"{name_of(file)} is a zip archive, but no xlsx workbook, .npz file or folder of Parquet parts. "
        f"{EXPORT_AS} If it holds one, unpack it."
    )


def no_rows_error(name: str) -> InputError:
    return InputError(f"{name} has a header but no rows. Export it again, with its rows.")


def skipped_notices(name: str, skipped: int) -> tuple[Notice, ...]:
    finding = f"Skipped {counted(skipped, 'line')} of {name} that held no data: blanks, comments or headers."
    return (Notice("skipped_lines", finding),) if skipped else ()
