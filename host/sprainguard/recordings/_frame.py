"""Whether a recording is in the foot's frame, judged from sums kept as it passes."""

from collections.abc import Iterable, Iterator

import numpy as np

from sprainguard.recordings._blocks import Block
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._units import GRAVITY_MPS2

NOT_IN_FRAME = "the sensor does not seem to be in the foot's frame"
FOOT_REMEDY = "give --axes (a study's column axes), or run convert --align first"
SHANK_REMEDY = "turn its file with convert --axes or --align first"
JUDGED_HZ = 50  # a faster file is thinned to about this
QUIET_DPS, QUIET_WITHIN_MPS2, FAST_DPS = 60, 2.5, 100
# The limits below pass nearly all of 1,475 real recordings, and few of them once turned.
LEAST_QUIET_S, QUIET_SHARE, MOST_QUIET_TILT_DEG = 0.3, 0.25, 30
LEAST_MOVING_S, MOST_MOVING_TILT_DEG = 2.0, 45
LEAST_ON_TOES_S, BRISK_S = 4.0, 0.25  # a lunge or a heel raise points the toes down for a while
LEAST_FAST_S, FAST_SHARE, MOST_HEADING_DEG, PITCH_DOMINANCE = 1.2, 0.35, 40, 2.5
SHANK_LEAN_DEG = 25  # on top of the tilts above, as in a squat
FEWEST_LIFTS, BACKWARD_SHARE = 4, 0.75


def frame_checked(
    blocks: Iterable[Block], report: ReadReport, is_shank: bool = False
) -> Iterator[Block]:
    """The same blocks. At their end, a warning goes first in the report that their read fills."""
    sums = None
    for block in blocks:
        sums = sums or _Sums(report.rate_hz)
        sums.add(block.values)
        yield block
    if sums and (fault := sums.fault(is_shank)):
        remedy = SHANK_REMEDY if is_shank else FOOT_REMEDY
        report.warnings.insert(
            0, f"{NOT_IN_FRAME} (x to the toes, y left, z up): {fault}; {remedy}"
        )


def frame_notes(warnings_by_file: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """One line for a whole study, so that lesser notes cannot crowd it out."""
    found = [
        (file, text) for file, texts in warnings_by_file for text in texts if NOT_IN_FRAME in text
    ]
    others = len({file for file, _ in found}) - 1
    return [
        f"{file}: {text}" + f" (and {others:,} more files)" * bool(others)
        for file, text in found[:1]
    ]


def _tilt_deg(acc: np.ndarray) -> float:
    return float(np.degrees(np.arctan2(np.hypot(*acc[:2]), acc[2])))


class _Sums:
    def __init__(self, rate_hz: float) -> None:
        self._every = max(1, int(rate_hz / JUDGED_HZ))
        self._step_s = self._every / rate_hz
        self._skip = self._rows = self._quiet_rows = 0
        self._acc, self._quiet_acc = np.zeros(3), np.zeros(3)
        self._axes = np.zeros((3, 3))  # how long the foot turns fast about each direction
        self._heel_lifts = self._toe_lifts = 0
        self._was_flat = False

    def add(self, values: np.ndarray) -> None:
        rows = np.ascontiguousarray(values[self._skip :: self._every].T)
        self._skip = (self._skip - len(values)) % self._every
        acc, gyr = rows[:3], rows[3:]
        size, speed = (np.sqrt((each * each).sum(axis=0)) for each in (acc, gyr))
        quiet = (speed < QUIET_DPS) & (np.abs(size - GRAVITY_MPS2) < QUIET_WITHIN_MPS2)
        fast = speed > FAST_DPS
        self._rows += len(size)
        self._quiet_rows += int(np.count_nonzero(quiet))
        self._acc += acc.sum(axis=1)
        self._quiet_acc += acc @ quiet
        directions = gyr[:, fast] / speed[fast]
        self._axes += directions @ directions.T * self._step_s
        # A flat foot leaves the ground heel first, which is +gyr_y.
        flat = quiet & (acc[2] > 0.8 * GRAVITY_MPS2)
        events = np.flatnonzero(flat | (fast & (np.abs(gyr[1]) > 0.7 * speed)))
        is_flat = np.append(self._was_flat, flat[events])
        pitch = gyr[1, events[is_flat[:-1] & ~is_flat[1:]]]
        self._heel_lifts += int(np.count_nonzero(pitch > 0))
        self._toe_lifts += int(np.count_nonzero(pitch < 0))
        self._was_flat = bool(is_flat[-1])

    def fault(self, is_shank: bool = False) -> str | None:
        return self._gravity_fault(SHANK_LEAN_DEG * is_shank) or self._pitch_fault(is_shank)

    def _gravity_fault(self, lean_deg: float) -> str | None:
        quiet_s, whole_s = self._quiet_rows * self._step_s, self._rows * self._step_s
        if quiet_s >= max(LEAST_QUIET_S, QUIET_SHARE * whole_s):
            up, most_deg = self._quiet_acc / self._quiet_rows, MOST_QUIET_TILT_DEG
        elif whole_s >= LEAST_MOVING_S:  # a running foot is never still, but is level on average
            up, most_deg = self._acc / self._rows, MOST_MOVING_TILT_DEG
        else:
            return None
        if _tilt_deg(up) <= most_deg + lean_deg or np.linalg.norm(up) < GRAVITY_MPS2 / 3:
            return None
        is_on_toes = -up[0] > abs(up[1]) and up[2] > up[0]
        is_brisk = quiet_s >= 2 * LEAST_QUIET_S and self._axes.trace() >= BRISK_S
        if is_on_toes and whole_s < LEAST_ON_TOES_S and not (is_brisk and up[2] < -up[0] / 3):
            return None
        axis = int(np.abs(up).argmax())
        if axis == 2 and up[2] > 0:
            return f"its z axis leans by {_tilt_deg(up):.0f} degrees"
        if axis == 2:
            return "its z axis points down, or it reads -1 g as iPhones do and needs --acc-sign -1"
        return f"its {'xy'[axis]} axis points {'up' if up[axis] > 0 else 'down'}"

    def _pitch_fault(self, is_shank: bool) -> str | None:
        """Only strides show it: they turn the foot about one level axis far more than others."""
        least_s = max(LEAST_FAST_S, FAST_SHARE * (self._rows - self._quiet_rows) * self._step_s)
        if self._axes.trace() < least_s:  # as in most short clips
            return None
        (minor_s, major_s), directions = np.linalg.eigh(self._axes[:2, :2])
        if major_s < max(least_s, PITCH_DOMINANCE * max(minor_s, self._axes[2, 2])):
            return None
        heading_deg = np.degrees(np.arccos(min(1.0, abs(directions[1, 1]))))
        if heading_deg > MOST_HEADING_DEG:
            return f"the foot pitches about an axis {heading_deg:.0f} degrees from y"
        lifts = self._toe_lifts + self._heel_lifts
        if not is_shank and self._toe_lifts >= max(FEWEST_LIFTS, BACKWARD_SHARE * lifts):
            return "its x axis points to the heel, unless the wearer goes backwards"
        return None
