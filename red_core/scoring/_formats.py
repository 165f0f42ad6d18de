"""The format that an output's name asks for."""

import gzip
import os
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from red_core._utils.files import atomic_output
from red_core.errors import InputError
from red_core.reporting._spreadsheet import to_csv

# Any other ending gets CSV, since scripts also write to names such as tmp.X4kd9 and scores.new.
_OTHER_FORMATS = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".json", ".jsonl", ".ndjson", ".xml", ".html", ".pdf"),
    *(".feather", ".arrow", ".ipc", ".orc", ".avro", ".arff", ".psv", ".npy", ".npz", ".h5", ".hdf5"),
    *(".pkl", ".pickle", ".rds", ".dta", ".sav", ".sas7bdat", ".mat", ".db", ".sqlite", ".duckdb"),
    *(".zip", ".bz2", ".xz", ".zst", ".lz4", ".snappy", ".7z", ".tar", ".tgz", ".red", ".redreview"),
)
_PARQUET = (".parquet", ".pq", ".parq")


@dataclass(frozen=True)
class OutputFormat:
    """Parquet has no delimiter."""

    delimiter: str | None = ","
    gzipped: bool = False

    @property
    def is_parquet(self) -> bool:
        return self.delimiter is None

    def delimited(self, csv: bytes) -> bytes:
        """A cell with a comma or a tab is in quotes, so the commas outside quotes are the delimiters."""
        if self.delimiter is None or self.delimiter == ",":
            return csv
        letters = np.frombuffer(csv, np.uint8).copy()
        is_quoted = np.logical_xor.accumulate(letters == ord('"'))
        letters[(letters == ord(",")) & ~is_quoted] = ord(self.delimiter)
        return letters.tobytes()


def format_for(path: str | os.PathLike[str]) -> OutputFormat:
    name = PurePath(path).name
    if name.casefold().endswith(_PARQUET):
        return OutputFormat(delimiter=None)
    unpacked = name.casefold().removesuffix(".gz")
    if unpacked.endswith(_OTHER_FORMATS + _PARQUET):
        raise InputError(
            f"Rows cannot be written as {name}. End the name in .csv, .tsv, .csv.gz, .tsv.gz or .parquet."
        )
    return OutputFormat("\t" if unpacked.endswith((".tsv", ".tab")) else ",", name.casefold() != unpacked)


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """For a table that is in memory as a whole."""
    output_format = format_for(path)
    with atomic_output(path) as partial:
        if output_format.is_parquet:
            frame.to_parquet(partial, index=False)
        else:
            text = output_format.delimited(to_csv(frame))
            partial.write_bytes(gzip.compress(text, mtime=0) if output_format.gzipped else text)
