"""Spark ML's vectors, which are dense or sparse from row to row, in each way that they get written."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Ints

_LIST = r"\[[^\[\]]*\]"
SPARSE = rf"^\((?P<size>\d{{1,9}}), ?(?P<indices>{_LIST}), ?(?P<values>{_LIST})\)$"
_NOT_PLAIN = r"^(\{|SparseVector\(|Row\(|\[[01], ?(\d+|null)?, ?[\[,n])"


def in_plain_form(text: pa.Array) -> pa.Array:
    """A dense vector as '[0.0,1.5,0.0]', and a sparse one as '(3,[1],[1.5])'. Other cells stay."""
    if not pc.any(pc.match_substring_regex(text, _NOT_PLAIN)).as_py():
        return text
    # The struct behind a vector: its type, its size, its indices and its values.
    for pattern, plain in (
        (rf"^[\[{{]0, ?(\d+), ?({_LIST}), ?({_LIST})[\]}}]$", r"(\1,\2,\3)"),
        (rf"^[\[{{]1, ?(?:null)?, ?(?:null)?, ?({_LIST})[\]}}]$", r"\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, plain)
    return _from_pyspark(_from_records(text))


def sparse_sizes(text: pa.Array) -> Ints:
    """The length of each sparse vector in plain form, and -1 for any other cell."""
    sizes = pc.struct_field(pc.extract_regex(text, SPARSE), "size")
    return np.asarray(sizes.cast(pa.int64()).fill_null(-1))


def _from_records(text: pa.Array) -> pa.Array:
    def member(key: str, value: str) -> pa.Array:
        found = pc.extract_regex(
            text, rf"""[{{(,\s]["']?(?:{key})["']?[:=] ?(?:array\()?(?P<value>{value})"""
        )
        return pc.struct_field(found, "value")

    kind, values = member("type|vectorType", r"""[01]|["'](?:dense|sparse)"""), member("values", _LIST)
    sparse = _joined("(", member("size|length", r"\d+"), ",", member("indices", _LIST), ",", values, ")")
    is_vector = pc.and_(pc.is_valid(kind), pc.is_valid(values))
    return pc.if_else(is_vector, pc.if_else(pc.match_substring_regex(kind, "0|sparse"), sparse, values), text)


def _from_pyspark(text: pa.Array) -> pa.Array:
    """From 'SparseVector(3, {1: 1.5})'."""
    found = pc.extract_regex(text, r"^SparseVector\((?P<size>\d+), \{(?P<entries>[^{}]*)\}\)$")
    size, entries = pc.struct_field(found, "size"), pc.struct_field(found, "entries")
    indices, values = (pc.replace_substring_regex(entries, other, "") for other in (":[^,]*", r"\d+:"))
    return pc.coalesce(_joined("(", size, ",[", indices, "],[", values, "])"), text)


def _joined(*parts: str | pa.Array) -> pa.Array:
    texts = [pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, "")]
    return pc.binary_join_element_wise(*texts)
