"""Measuring a recording as it passes: its rate, peaks, gaps, jitter and clipping."""

from collections.abc import Iterable, Iterator

import numpy as np

from sprainguard.recordings import _limits as limits
from sprainguard.recordings._blocks import Block, with_head
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._steps import (
    HEAD_SAMPLES,
    REGULAR_SHARE,
    is_regular,
    longest_bridge_s,
    usual_step,
)
from sprainguard.recordings._units import GRAVITY_MPS2
from sprainguard_export import InputError
from sprainguard_export.internal import CHANNELS

FEWEST_HOLDS = 8
JITTER_SHARE = 0.1  # of a step
SMALLEST_RANGES = np.repeat([1.9 * GRAVITY_MPS2, 120], 3)
LARGEST_VALUES = np.repeat([limits.MAX_ACC_MPS2, limits.MAX_GYR_DPS], 3)
UNITS = ("m/s^2",) * 3 + ("deg/s",) * 3


def measured(blocks: Iterable[Block], where: str, report: ReadReport) -> Iterator[Block]:
    """The same blocks with time from 0, while `report` is filled in."""
    head, blocks = with_head(blocks, HEAD_SAMPLES)
    if head is None or head.time_s[-1] == head.time_s[0]:
        raise InputError(f"{where} has fewer than two samples")
    first_s = float(head.time_s[0])
    report.start_s += first_s
    spacing, levels = _Spacing(usual_step(np.diff(head.time_s))), _Levels()
    report.rate_hz = 1 / spacing.step_s
    for block in blocks:
        time_s = np.round(block.time_s - first_s, 6) if first_s else block.time_s
        report.gaps_s += spacing.add(time_s)
        levels.add(block.values)
        if (levels.peaks > LARGEST_VALUES).any():
            row, axis = np.argwhere(np.abs(block.values) > LARGEST_VALUES)[0]
            raise InputError(
                f"{where}: {CHANNELS[axis]} is {block.values[row, axis]:.6g} {UNITS[axis]} at"
                f" {time_s[row]:g} s, which no sensor measures; check its unit and decimal mark"
            )
        report.samples += len(time_s)
        report.duration_s = float(time_s[-1])
        yield Block(time_s, block.values)
    report.rate_hz = float(f"{spacing.rate_hz:.6g}")
    report.peak_acc_mps2 = max(report.peak_acc_mps2, float(levels.peaks[:3].max()))
    report.peak_gyr_dps = max(report.peak_gyr_dps, float(levels.peaks[3:].max()))
    report.warnings += [*_gap_warnings(report.gaps_s), *spacing.warnings(), *levels.warnings()]
    report.warnings += _held_warnings(head.values, report.rate_hz)


def _held_warnings(values: np.ndarray, rate_hz: float) -> Iterator[str]:
    """A logger that polls faster than its sensor measures writes each value several times."""
    changes = np.abs(np.diff(values.T))
    for name, own, jump in (
        ("acceleration", changes[:3], 0.5),
        ("angular velocity", changes[3:], 10),
    ):
        sizes = own.max(axis=0)
        if sizes.all():
            continue
        new = np.flatnonzero(sizes)
        holds = np.diff(new)[sizes[new[:-1]] > jump]  # a still sensor repeats itself anyway
        if len(holds) >= FEWEST_HOLDS and (holds > 1).mean() > 0.4:
            rows = holds[holds <= 2 * np.median(holds) + 1].mean()
            yield (
                f"each value of {name} is held for about {rows:.2g} rows, so it is really"
                f" measured at about {rate_hz / rows:.3g} Hz"
            )


def _gap_warnings(gaps_s: list[tuple[float, float]]) -> Iterator[str]:
    if gaps_s:
        start_s, end_s = max(gaps_s, key=lambda gap: gap[1] - gap[0])
        total_s = sum(end - start for start, end in gaps_s)
        yield (
            f"{len(gaps_s):,} long gap{'s' * (len(gaps_s) > 1)}, {total_s:.3f} s in all, the"
            f" longest from {start_s:.3f} to {end_s:.3f} s; resampling fills it with a foot at rest"
        )


class _Spacing:
    def __init__(self, step_s: float) -> None:
        self.step_s = step_s
        self._last_s = np.empty(0)
        self._steps = self._regular_steps = self._holes = 0
        self._total_s = self._regular_s = self._squared_errors = 0.0

    def add(self, time_s: np.ndarray) -> list[tuple[float, float]]:
        """Returns the long gaps before and among these times."""
        time_s = np.concatenate([self._last_s, time_s])
        self._last_s = time_s[-1:]
        steps_s = np.diff(time_s)
        is_gap = steps_s > longest_bridge_s(self.step_s)
        steps_s = steps_s[~is_gap]
        regular_s = steps_s[is_regular(steps_s, self.step_s)]
        self._steps += len(steps_s)
        self._total_s += steps_s.sum()
        self._regular_steps += len(regular_s)
        self._regular_s += regular_s.sum()
        self._squared_errors += ((regular_s - self.step_s) ** 2).sum()
        self._holes += int(np.count_nonzero(steps_s > 1.6 * self.step_s))
        return [(float(time_s[at]), float(time_s[at + 1])) for at in np.flatnonzero(is_gap)]

    @property
    def rate_hz(self) -> float:
        if self._regular_steps >= REGULAR_SHARE * self._steps:
            return self._regular_steps / self._regular_s
        return self._steps / self._total_s

    def warnings(self) -> Iterator[str]:
        if self._holes:
            limit_ms = 1000 * longest_bridge_s(self.step_s)
            yield f"short gaps (up to {limit_ms:.0f} ms), bridged by lines: {self._holes:,}"
        jitter_s = np.sqrt(self._squared_errors / max(self._regular_steps, 1))
        if jitter_s > JITTER_SHARE * self.step_s:
            yield (
                f"the steps of {1000 * self.step_s:.3g} ms jitter by {1000 * jitter_s:.2g} ms;"
                " each sample is placed at its own time"
            )


class _Levels:
    """A clipped axis jumps to its largest value and stays there, or meets it again and again."""

    def __init__(self) -> None:
        self.peaks = np.zeros(len(CHANNELS))
        self._last = np.zeros((2, len(CHANNELS)))
        self._at_peak = np.zeros(len(CHANNELS), dtype=int)
        self._is_flat = np.zeros(len(CHANNELS), dtype=bool)
        self._zero_rows = 0

    def add(self, values: np.ndarray) -> None:
        sizes = np.abs(values)
        self._zero_rows += len(values) - int(np.count_nonzero(sizes.any(axis=1)))
        peaks = sizes.max(axis=0)
        is_higher = peaks > self.peaks * 1.001
        self._at_peak[is_higher], self._is_flat[is_higher] = 0, False
        self.peaks = np.maximum(self.peaks, peaks)
        for axis in np.flatnonzero((peaks >= self.peaks * 0.999) & (peaks > SMALLEST_RANGES)):
            own = np.concatenate([self._last[:, axis], sizes[:, axis]])
            top = 2 + np.flatnonzero(own[2:] >= self.peaks[axis] * 0.999)
            if (own[top] == own[top - 1]).any():
                own = self._new_values(sizes, int(axis))
                top = 2 + np.flatnonzero(own[2:] >= self.peaks[axis] * 0.999)
                stays = top[own[top] == own[top - 1]]
                self._is_flat[axis] |= (own[stays - 2] < self.peaks[axis] * 0.98).any()
            self._at_peak[axis] += len(top)
        self._last = np.concatenate([self._last, sizes[-2:]])[-2:]

    def _new_values(self, sizes: np.ndarray, axis: int) -> np.ndarray:
        """Two earlier values, then these: each once, if the logger holds them."""
        first = axis - axis % 3
        x, y, z = (own[1:] != own[:-1] for own in sizes.T[first : first + 3])
        is_new = np.append(True, x | y | z)
        is_held = is_new.mean() < 0.8 and sum(changed.any() for changed in (x, y, z)) > 1
        return np.concatenate([self._last[:, axis], sizes[is_new if is_held else ..., axis]])

    def warnings(self) -> Iterator[str]:
        for axis in np.flatnonzero(self._is_flat & (self._at_peak >= 3)):
            yield (
                f"{CHANNELS[axis]} is clipped at {self.peaks[axis]:.4g} {UNITS[axis]}"
                f" on {self._at_peak[axis]:,} samples"
            )
        if self._zero_rows:
            yield f"samples that are zero on every axis, perhaps for lost data: {self._zero_rows:,}"
