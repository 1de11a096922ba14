"""The fast way through a tidy chunk of rows."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from sprainguard.recordings._tables import cells
from sprainguard.recordings._tables.layout import SPACES, Layout
from sprainguard.recordings._tables.text import CHUNK_BYTES

NULLS = sorted({" ", *cells.MISSING, *map(str.upper, cells.MISSING), "None", "NaN"})


def arrow_table(
    layout: Layout, chunk: bytes, width: int, numeric: Sequence[int], texts: Sequence[int]
) -> Any:
    """The columns in the order given, or None if any row of the chunk is irregular."""
    import pyarrow as pa
    from pyarrow import csv

    marks = {layout.decimals[column] for column in numeric} or {"."}
    if len(marks) > 1 or max([*numeric, *texts]) >= width:
        return None
    if layout.separator == SPACES:
        chunk = b"\n".join(b" ".join(line.split()) for line in chunk.split(b"\n"))
    types = {str(at): pa.float64() for at in numeric} | {str(at): pa.string() for at in texts}
    names = [str(at) for at in range(width)]
    try:
        return csv.read_csv(
            pa.py_buffer(chunk),
            csv.ReadOptions(use_threads=False, block_size=len(chunk) + 1, column_names=names),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=NULLS,
                decimal_point=marks.pop(),
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None


def plain_columns(chunk: bytes, width: int) -> np.ndarray | None:
    """Column, row. None unless every line holds `width` numbers between commas."""
    import pyarrow as pa
    from pyarrow import csv

    try:
        table = csv.read_csv(
            pa.py_buffer(chunk), *_plain_options(width), memory_pool=pa.system_memory_pool()
        )
    except pa.ArrowInvalid:
        return None
    if not len(table):
        return None
    (batch,) = table.combine_chunks().to_batches()
    return batch.to_tensor(row_major=False, memory_pool=pa.system_memory_pool()).to_numpy().T


@cache
def _plain_options(width: int) -> tuple[Any, Any, Any]:
    import pyarrow as pa
    from pyarrow import csv

    types = {str(at): pa.float64() for at in range(width)}
    return (
        csv.ReadOptions(use_threads=False, block_size=4 * CHUNK_BYTES, column_names=list(types)),
        csv.ParseOptions(quote_char=False),
        csv.ConvertOptions(column_types=types, null_values=[]),
    )


def as_numpy(column: Any) -> np.ndarray:
    """Arrow's own conversion imports pandas where it is installed, which takes half a second."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    validity, content = array.buffers()
    values = np.frombuffer(content, float, len(array))
    if not array.null_count:
        return values
    present = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(present, values, np.nan)
