"""Resampling a stream. The result does not depend on how the stream is cut into blocks."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from sprainguard.recordings._blocks import Block, with_head
from sprainguard.recordings._options import check_rate
from sprainguard.recordings._steps import HEAD_SAMPLES, longest_bridge_s, usual_step
from sprainguard.recordings._units import GRAVITY_MPS2

AT_REST = np.array([0, 0, GRAVITY_MPS2, 0, 0, 0])
BLOCK_ROWS = 1 << 16
SAME_RATE_WITHIN = 1.02  # a sensor's own clock is this far off
FILTER_REACH = 12  # output samples on each side
FILTER_CUTOFF = 0.42  # of the output rate
KAISER_BETA = 6.0


def resample(
    blocks: Iterable[Block], rate_hz: float, start_s: float | None = None
) -> Iterator[np.ndarray]:
    """Up by straight lines, which do not ring before an onset; down through a low-pass filter.

    The first row is at `start_s`, or else at the first sample. Columns may be contiguous, not rows.
    """
    check_rate(rate_hz)
    head, blocks = with_head(blocks, HEAD_SAMPLES)
    if head is None:
        return
    step_s = usual_step(np.diff(_microseconds(head.time_s - head.time_s[0]))) / 1e6
    factor = _oversampling(1 / (step_s * rate_hz)) if step_s else 1
    start_s = float(head.time_s[0]) if start_s is None else start_s
    even = _on_grid(blocks, start_s, rate_hz * factor, longest_bridge_s(step_s))
    yield from even if factor == 1 else _decimated(even, factor)


def _oversampling(ratio: float) -> int:
    """Lines between samples leave images, which a coarse grid would fold into the signal."""
    if ratio <= SAME_RATE_WITHIN:
        return 1
    return round(ratio) if abs(ratio - round(ratio)) < 1e-4 else math.ceil(3 * ratio)


def _microseconds(time_s: np.ndarray) -> np.ndarray:
    """Whole numbers, so that a sample on the grid is found there and passes unchanged."""
    return np.rint(time_s * 1e6)


def _on_grid(
    blocks: Iterable[Block], start_s: float, rate_hz: float, bridge_s: float
) -> Iterator[np.ndarray]:
    done = 0
    known_us, known = np.empty(0), np.empty((0, len(AT_REST)))
    for block in blocks:
        known_us = np.concatenate([known_us[-1:], _microseconds(block.time_s - start_s)])
        known = np.concatenate([known[-1:], block.values])
        gaps = np.flatnonzero(np.diff(known_us) > bridge_s * 1e6)
        end = math.ceil((known_us[-1] + 0.5) * rate_hz / 1e6)
        for first in range(done, end, BLOCK_ROWS):
            grid_us = _microseconds(np.arange(first, min(first + BLOCK_ROWS, end)) / rate_hz)
            rows = _interpolated(grid_us, known_us, known)
            starts = np.searchsorted(grid_us, known_us[gaps], "right")
            stops = np.searchsorted(grid_us, known_us[gaps + 1], "left")
            for start, stop in zip(starts[starts < stops], stops[starts < stops], strict=True):
                rows[start:stop] = AT_REST
            yield rows
        done = max(done, end)


def _interpolated(grid_us: np.ndarray, known_us: np.ndarray, known: np.ndarray) -> np.ndarray:
    first, last = np.searchsorted(known_us, grid_us[[0, -1]])
    if np.array_equal(known_us[first : last + 1], grid_us):
        return known[first : last + 1].copy("F")
    near = slice(max(first - 1, 0), last + 2)
    return np.array([np.interp(grid_us, known_us[near], axis) for axis in known[near].T]).T


def _decimated(blocks: Iterator[np.ndarray], factor: int) -> Iterator[np.ndarray]:
    reach = FILTER_REACH * factor
    taps = np.sinc(2 * FILTER_CUTOFF * np.arange(-reach, reach + 1) / factor)
    taps *= np.kaiser(len(taps), KAISER_BETA)
    taps /= taps.sum()
    waiting = np.empty((0, len(AT_REST)))
    for block in _held_at_ends(blocks, reach):
        waiting = np.concatenate([waiting, block])
        count = (len(waiting) - len(taps)) // factor + 1
        if count > 0:
            rows = np.zeros((count, waiting.shape[1]))
            for at, tap in enumerate(taps):
                rows += tap * waiting[at::factor][:count]
            waiting = waiting[count * factor :]
            yield rows


def _held_at_ends(blocks: Iterator[np.ndarray], rows: int) -> Iterator[np.ndarray]:
    if (last := next(blocks, None)) is None:
        return
    yield np.concatenate([np.repeat(last[:1], rows, axis=0), last])
    for last in blocks:
        yield last
    yield np.repeat(last[-1:], rows, axis=0)
