"""One sensor's samples in the foot frame."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sprainguard.recordings import _limits as limits
from sprainguard.recordings._blocks import Block, in_batches
from sprainguard.recordings._resample import resample
from sprainguard.recordings._steps import check_span, usual_step
from sprainguard_export import InputError
from sprainguard_export.internal import PathLike, atomic_file

HEADER = (
    "time (s),acc_x (m/s^2),acc_y (m/s^2),acc_z (m/s^2),gyr_x (deg/s),gyr_y (deg/s),gyr_z (deg/s)"
)
ROW = "%.6f" + ",%.4f" * 6 + "\n"
ROWS_IN_WRITE = 10_000
MIRROR = np.array([1, -1, 1, -1, 1, -1])


@dataclass(frozen=True, eq=False)
class Recording:
    """`samples` has a row for each time: acc x, y, z in m/s^2, then gyr x, y, z in deg/s."""

    time_s: np.ndarray
    samples: np.ndarray

    @classmethod
    def at_rate(cls, samples: np.ndarray, rate_hz: float) -> "Recording":
        return cls(np.arange(len(samples)) / rate_hz, samples)

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def rate_hz(self) -> float:
        """The usual rate, which gaps do not lower."""
        if not (step_s := usual_step(np.diff(self.time_s))):
            raise InputError("a recording needs two samples to have a rate")
        return float(f"{1 / step_s:.9g}")

    def mirrored(self) -> "Recording":
        """The same movement as the other foot would make it."""
        return Recording(self.time_s, self.samples * MIRROR)

    def resampled(self, rate_hz: float) -> "Recording":
        """Evenly spaced samples, with time from 0. A long gap is filled with a foot at rest."""
        check_span(self.duration_s, "the recording")
        if self.duration_s * rate_hz > max(limits.MAX_MADE_UP_SAMPLES, 1000 * len(self.time_s)):
            raise InputError(
                f"{len(self.time_s):,} samples over {self.duration_s:,.0f} s are too few to"
                f" resample to {rate_hz:g} Hz in memory: split the recording at its gaps"
            )
        blocks = resample([Block(self.time_s, self.samples)], rate_hz)
        return Recording.at_rate(np.ascontiguousarray(np.concatenate(list(blocks))), rate_hz)


def turned(samples: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    return np.hstack([samples[:, :3] @ rotation.T, samples[:, 3:] @ rotation.T])


def write_recording(path: PathLike, recording: Recording) -> None:
    write_blocks(path, [Block(recording.time_s, recording.samples)])


def write_blocks(path: PathLike, blocks: Iterable[Block]) -> None:
    with atomic_file(path) as scratch, scratch.open("w", newline="") as file:
        file.write(HEADER + "\n")
        for block in in_batches(blocks, ROWS_IN_WRITE):
            cells = np.column_stack(block).ravel().tolist()
            file.write(ROW * len(block.time_s) % tuple(cells))
