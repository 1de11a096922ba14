"""The short way through a recording in the product's own format, for as long as it needs no repair.

It gives the samples and the report that the full reader would.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sprainguard.recordings import _limits as limits
from sprainguard.recordings._blocks import Block, joined, with_head
from sprainguard.recordings._imu.names import ACC, GYR
from sprainguard.recordings._imu.scales import Units, check_signal, stretch_rows
from sprainguard.recordings._imu.ticks import SAMPLE_ROWS
from sprainguard.recordings._options import ReadOptions
from sprainguard.recordings._recording import HEADER
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._steps import HEAD_SAMPLES, usual_step
from sprainguard.recordings._tables import text
from sprainguard.recordings._tables.arrow import plain_columns
from sprainguard.recordings._tables.numbers import LARGEST_NUMBER

FOUND = {
    "format": "utf-8 text, commas between cells, data from line 2",
    "time": "column time, in s",
    ACC: "acc_x, acc_y, acc_z",
    GYR: "gyr_x, gyr_y, gyr_z",
}
FIRST_LINES = (f"{HEADER}\n".encode(), f"{HEADER}\r\n".encode())
LONGEST_ROW_BYTES = 1000
SHORTEST_STEP_SHARE = 0.6  # anything shorter may be a repeated row or a burst


class NeedsFullReaderError(Exception):
    """The file is of another kind, or something after the blocks given so far is irregular."""


def own_blocks(path: Path, options: ReadOptions, report: ReadReport) -> Iterator[Block]:
    if any(value for name, value in vars(options).items() if name not in ("sensor", "axes")):
        raise NeedsFullReaderError
    head, blocks = with_head(map(_parsed, _chunks(path)), SAMPLE_ROWS)
    if head is None:
        raise NeedsFullReaderError
    origin_s, steps_s = float(head.time_s[0]), head.time_s[1:] - head.time_s[:-1]
    step_s = usual_step(steps_s)
    is_usual = origin_s >= 0 and 1 / limits.MAX_RATE_HZ < step_s < 1 / limits.MIN_RATE_HZ
    if not is_usual or steps_s.min() < SHORTEST_STEP_SHARE * step_s:
        raise NeedsFullReaderError
    head, blocks = with_head(_while_regular(blocks, origin_s, step_s), stretch_rows(step_s))
    assert head
    units = Units(("m/s^2",) * 3, ("deg/s",) * 3)
    check_signal(head, step_s, units, options, (str(path), str(path)))
    if units.warnings:
        raise NeedsFullReaderError
    report.start_s, report.acc_unit, report.gyr_unit = origin_s, "m/s^2", "deg/s"
    report.files = [path]
    report.found |= FOUND
    yield from blocks


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        if not (path.is_file() and len(HEADER) < path.stat().st_size <= limits.MAX_TEXT_BYTES):
            raise NeedsFullReaderError
        with path.open("rb") as file:
            header = file.readline(len(HEADER) + 2)
            file.seek(-1, os.SEEK_END)
            # With no line end, the last line may be cut off.
            if header not in FIRST_LINES or file.read() != b"\n":
                raise NeedsFullReaderError
            file.seek(len(header))
            while chunk := file.read(text.CHUNK_BYTES) + file.readline(LONGEST_ROW_BYTES):
                if not chunk.endswith(b"\n"):
                    raise NeedsFullReaderError
                yield chunk
    except OSError as error:  # the full reader names the cause
        raise NeedsFullReaderError from error


def _parsed(chunk: bytes) -> Block:
    columns = plain_columns(chunk, 7)
    if columns is None or not np.vdot(columns, columns) < LARGEST_NUMBER**2:  # or holds a NaN
        raise NeedsFullReaderError
    return Block(columns[0], columns[1:].T)


def _while_regular(blocks: Iterator[Block], origin_s: float, step_s: float) -> Iterator[Block]:
    """Each block waits for the next, in which a repair would move its last rows."""
    held: list[Block] = []
    for block in blocks:
        time_s = (block.time_s - origin_s).round(6)
        before_s = np.concatenate([held[0].time_s[-1:] if held else [-np.inf], time_s[:-1]])
        is_irregular = (time_s - before_s).min() < SHORTEST_STEP_SHARE * step_s
        if is_irregular or time_s[-1] > limits.MAX_SPAN_S:
            raise NeedsFullReaderError
        if held and len(held[0].time_s) >= HEAD_SAMPLES:  # later checks need a stretch to judge
            yield held.pop()
        held = [joined([*held, Block(time_s, block.values)])]
    yield from held
