"""The detector in integers, and its tables as the board stores them."""

import struct
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprainguard_export._counts import SENSORS
from sprainguard_export._window import Window, channel_count
from sprainguard_firmware import tables

SCORE_ONE = 1024
FACTOR_BITS = 15  # kernel values are fractions of 2**15
EXPONENT_BITS = 8  # an RBF exponent counts 256ths of a halving
# Entry i stands for exponents from i to i + 1, so it holds the value at the middle.
EXP2 = np.rint(2 ** (FACTOR_BITS - (np.arange(256) + 0.5) / 256)).astype(np.int64)
KERNEL_CODES = {"linear": tables.LINEAR, "poly": tables.POLYNOMIAL, "rbf": tables.RBF}


def format_version(windows: tuple[Window, ...]) -> int:
    """Of the model file and the tables: the oldest that will do, so that older releases read it."""
    return 1 if channel_count(windows) == 6 else 2


@dataclass(frozen=True, eq=False)
class IntegerLinear:
    """`(weights @ x + bias) >> shift`, with 16-bit weights and a 32-bit sum."""

    weights: np.ndarray
    bias: np.ndarray
    shift: int

    def of_columns(self, columns: np.ndarray, added: np.ndarray | None = None) -> np.ndarray:
        """In doubles, which hold these sums exactly and multiply far faster than integers.

        `added` goes into each column's sums. The shift is applied, but the fraction is kept.
        """
        inputs = np.empty((len(columns) + 2, columns.shape[1]))
        inputs[:-2], inputs[-2], inputs[-1] = columns, 1, 0 if added is None else added
        return self._scaled @ inputs

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        return np.floor(self.of_columns(rows.T)).astype(np.int64).T

    @cached_property
    def _scaled(self) -> np.ndarray:
        return np.column_stack([self.weights, self.bias, np.ones(len(self.bias))]) / 2**self.shift

    def words(self) -> np.ndarray:
        """Each row's bias and weights, padded with zeros to a multiple of six."""
        padding = np.zeros((len(self.bias), -self.weights.shape[1] % 6), np.int64)
        return np.column_stack([self.bias, self.weights, padding]).ravel()


@dataclass(frozen=True, eq=False)
class IntegerModel:
    """A linear model has no vectors: its one projected value is the score."""

    rate_hz: int
    windows: tuple[Window, ...]
    threshold: int
    floor: int
    gate: IntegerLinear
    projection: IntegerLinear
    limit: int
    kernel: str
    vectors: IntegerLinear
    coefficients: np.ndarray
    degree: int = 1
    score_shift: int = 0
    intercept: int = 0

    @property
    def channel_count(self) -> int:
        return channel_count(self.windows)

    def to_bytes(self) -> bytes:
        projected_count, feature_count = self.projection.weights.shape
        settings = [
            *(self.rate_hz, self.threshold, self.floor, len(self.windows), self.gate.shift),
            *(feature_count, projected_count, self.projection.shift, self.limit),
            *(KERNEL_CODES[self.kernel], len(self.coefficients), self.degree, self.vectors.shift),
            *(self.score_shift, self.intercept),
        ]
        windows: list[int] = []
        twiddles: list[int] = []
        for window in self.windows:
            windows += [window.samples, window.bins, int(window.magnitudes), window.length_bits]
            windows += [window.twiddle_bits, len(twiddles), SENSORS.index(window.sensor)]
            twiddles += [*window.twiddles.ravel(), *window.rows.sum(axis=1)]
        stages = [stage.words() for stage in (self.gate, self.projection, self.vectors)]
        exp2 = EXP2 if self.kernel == "rbf" else []
        sections = [settings, windows, twiddles, *stages, self.coefficients, exp2]
        body = b"".join(struct.pack(f"<{len(part) + 1}i", len(part), *part) for part in sections)
        version = format_version(self.windows)
        return struct.pack("<3I", tables.MAGIC, version, zlib.crc32(body)) + body
