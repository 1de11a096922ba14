"""The board's sliding DFT over a block of samples, with every window and bin in the same arrays.

Many recordings last a second or two, so the number of numpy calls matters as much as their size.
"""

from functools import cached_property, lru_cache

import numpy as np

from sprainguard_export._counts import CHANNELS, SENSORS
from sprainguard_export._window import Window

_AXES = len(CHANNELS)
_HALF_BITS = 32


def _column(values: list[int], dtype: type = np.intp) -> np.ndarray:
    return np.array(values, dtype).reshape(-1, 1)


class _Shapes:
    """A row for each window given."""

    def __init__(self, windows: list[Window]) -> None:
        self.samples = _column([window.samples for window in windows])
        self.sensor = _column([SENSORS.index(window.sensor) for window in windows])
        self.length_bits = _column([window.length_bits for window in windows], np.int32)
        self.twiddle_bits = _column([window.twiddle_bits for window in windows], np.int32)


class _Plan:
    """`bins` leaves out bin 0. `order` sorts means, real parts, imaginary parts and magnitudes."""

    def __init__(self, windows: tuple[Window, ...]) -> None:
        owners = [window for window in windows for _ in range(1, window.bins)]
        self.windows, self.bins = _Shapes(list(windows)), _Shapes(owners)
        self.has_magnitudes = any(window.magnitudes for window in windows)
        pairs = [pair for w in windows for pair in w.rows[1:].reshape(-1, 2, w.samples)]
        self.waves = np.hstack([np.empty((2, 0), np.int32), *pairs])
        self.wave_starts = self.bins.samples.cumsum(axis=0) - self.bins.samples
        # A sine above its cosine in one integer, so that each step works on both.
        self.packed = self.waves[0] + (self.waves[1].astype(np.int64) << _HALF_BITS)
        self.order: list[int] = []
        place = len(windows)
        for number, window in enumerate(windows):
            self.order.append(number)
            for _ in range(1, window.bins):
                self.order += [place + part * len(owners) for part in range(2 + window.magnitudes)]
                place += 1


_plan = lru_cache(maxsize=16)(_Plan)


class Block:
    """`signal` is axis, sensor, sample: `count` samples behind those that their windows reach."""

    def __init__(self, signal: np.ndarray, count: int, first_index: int) -> None:
        self.count, self.first_index = count, first_index
        self._width = signal.shape[2]
        self._signal = signal.reshape(_AXES, -1)

    @cached_property
    def _totals(self) -> np.ndarray:
        """Totals may wrap; their differences, which fit, are exact all the same."""
        return self._signal.cumsum(axis=1, dtype=np.int32)

    def means(self, window: Window) -> np.ndarray:
        """Axis, sample."""
        end = self._width * (SENSORS.index(window.sensor) + 1)
        totals = self._totals[:, end - self.count - window.samples : end]
        return (totals[:, window.samples :] - totals[:, : self.count]) >> window.length_bits

    def features(self, windows: tuple[Window, ...], at: np.ndarray) -> np.ndarray:
        """A row after each of the samples `at`."""
        plan = _plan(windows)
        if not at.size:
            return np.empty((0, _AXES * len(plan.order)), np.int32)
        newest = at + self._start(plan.windows)
        sums = self._totals.take(newest, 1) - self._totals.take(newest - plan.windows.samples, 1)
        parts = [sums >> plan.windows.length_bits]
        if plan.packed.size:
            parts += self._bins(plan, at)
        rows = np.concatenate([part.swapaxes(0, 1) for part in parts])
        return rows.take(plan.order, 0).reshape(-1, len(at)).T

    def _start(self, shapes: _Shapes) -> np.ndarray:
        """Where each one's sensor has the first of the `count` samples."""
        return (shapes.sensor + 1) * self._width - self.count

    def _bins(self, plan: _Plan, at: np.ndarray) -> list[np.ndarray]:
        """The running sums, turned back to the window's start: axis, bin, sample."""
        bins = plan.bins
        cosines, sines = self._sums(plan, at) >> (bins.length_bits + bins.twiddle_bits)
        phases = (at + (self.first_index + 1)) % bins.samples + plan.wave_starts
        cosine, sine = plan.waves.take(phases, 1)
        real = (cosines * cosine + sines * sine) >> bins.twiddle_bits
        imaginary = (cosines * sine - sines * cosine) >> bins.twiddle_bits
        if not plan.has_magnitudes:
            return [real, imaginary]
        # Within 3 % of the hypotenuse, with no square root.
        large = np.maximum(np.abs(real), np.abs(imaginary))
        small = np.minimum(np.abs(real), np.abs(imaginary))
        return [real, imaginary, np.maximum(large, large - (large >> 3) + (small >> 1))]

    def _sums(self, plan: _Plan, at: np.ndarray) -> np.ndarray:
        """The board's running sums after the samples `at`: cosine or sine, axis, bin, sample."""
        lengths = plan.bins.samples
        # Each bin lists the samples that its windows cover, once each, and the lists are joined.
        fresh = np.minimum(at - np.concatenate([at[:1] - self._width, at[:-1]]), lengths)
        fresh[:, 0] += 1  # for the total before the first window
        sizes = fresh.sum(axis=1)
        ends = fresh.cumsum().reshape(fresh.shape) - 1
        covered = (at - ends).repeat(fresh.ravel())
        covered += np.arange(len(covered))
        phases = (covered + self.first_index) % lengths.repeat(sizes)
        phases += plan.wave_starts.repeat(sizes)
        covered += self._start(plan.bins).repeat(sizes)
        totals = self._signal.take(covered, 1).astype(np.int64)
        totals *= plan.packed.take(phases)
        totals.cumsum(axis=1, out=totals)
        packed = totals.take(ends, 1)
        packed -= totals.take(ends - lengths, 1)
        sums = np.empty((2, *packed.shape), np.int32)
        sums[0] = packed  # the low half
        packed -= sums[0]  # which, if negative, had borrowed from the high one
        sums[1] = packed >> _HALF_BITS
        return sums
