"""One table, written in each format, and what the tests of formats share."""

import io
import zipfile

import numpy as np
from hypothesis import settings

from red_core.data._files.opening import open_file
from red_core.data.reader import FileOptions, Upload, read_table

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)


def as_upload(content, name="rows"):
    return Upload(name, content.encode() if isinstance(content, str) else content)


def table_of(content, name="rows", **options):
    return read_table(as_upload(content, name), FileOptions(**options))


def records_of(content, name="rows", block_bytes=1 << 20, **options):
    """The cells as the file's reader hands them on."""
    file = open_file(as_upload(content, name), FileOptions(**options), bounded=True)
    return [row for block, _ in file.blocks(block_bytes) for row in block.parse().cells.to_pylist()]


def npy(array, **options):
    buffer = io.BytesIO()
    np.save(buffer, array, **options)
    return buffer.getvalue()


def npz(save=np.savez, /, **arrays):
    buffer = io.BytesIO()
    save(buffer, **arrays)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def arff(table):
    def kind(column):
        return "numeric" if column.dtype.kind in "if" else "{'" + "','".join(column.unique()) + "'}"

    attributes = "".join(f"@attribute {name} {kind(column)}\n" for name, column in table.items())
    rows = table.to_csv(index=False, header=False, quotechar="'", quoting=2)
    return f"% made up\n@relation rows\n{attributes}\n@data\n{rows}"


def weka_listing(model, distribution=False, title="=== Predictions on test data ==="):
    """In the layout of Weka 3.8's PlainText."""
    coded = {name: f"{at + 1}:{name}" for at, name in enumerate(model.classes)}
    last = "distribution" if distribution else "prediction"
    lines = [title, "", f"    inst#     actual  predicted error {last}"]
    for at, (label, predicted, proba) in enumerate(
        zip(model.label, model.predicted, model.proba, strict=True)
    ):
        spread = ",".join(f"{'*' * int(share == proba.max())}{share:.3f}" for share in proba)
        mark, outputs = " " if label == predicted else "+", spread if distribution else f"{proba.max():.3f}"
        lines.append(f"{at + 1:9} {coded[label]:>10} {coded[predicted]:>10}   {mark}   {outputs} ")
    return "\n".join([*lines, "", ""])


def spark_vector(row):
    """As Spark prints it: sparse where that is shorter."""
    (indices,) = np.nonzero(row)
    if 2 * len(indices) < len(row):
        return f"({len(row)},{indices.tolist()},{row[indices].tolist()})".replace(" ", "")
    return str(row.tolist()).replace(" ", "")
