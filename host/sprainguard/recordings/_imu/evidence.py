"""What a stretch of signal proves about its units. Gravity is the yardstick for both sensors."""

import numpy as np

from sprainguard.recordings._motion import orientations, rotated, windows
from sprainguard.recordings._units import ACC_SCALES, GRAVITY_MPS2, GYR_SCALES

ACC_UNITS = ("m/s^2", "g", "mg", "mm/s^2")
STEADY_S = 0.2
STEADY_WITHIN = 0.04
GRAVITY_WITHIN = 0.1
WINDOW_S = 3.0
FASTEST_RAD_S = 70  # 4000 deg/s, the widest range that sensors offer
FASTEST_DPS = 5000
MOVING_G = 0.03


def _rms(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors**2).sum(axis=-1).mean(axis=-1))


def _is_whole(values: np.ndarray) -> bool:
    return bool((values % 1 == 0).all())


def _unit_of_gravity(sizes: np.ndarray, acc: np.ndarray) -> str | None:
    for unit in ACC_UNITS:
        near = np.abs(sizes * ACC_SCALES[unit] / GRAVITY_MPS2 - 1) <= GRAVITY_WITHIN
        if len(sizes) and np.count_nonzero(near) >= 0.75 * len(sizes):
            may_be_counts = ACC_SCALES[unit] < 1 and _is_whole(acc)  # such as 1024 to a g
            return None if may_be_counts else unit
    return None


def acc_unit_at_rest(acc: np.ndarray, step_s: float) -> str | None:
    """The unit in which the sensor reads 1 g whenever it is steady."""
    stretches = windows(acc, max(4, round(STEADY_S / step_s)))
    if not len(stretches):
        return None
    means = stretches.mean(axis=1, keepdims=True)
    sizes = _rms(means)
    return _unit_of_gravity(sizes[_rms(stretches - means) < STEADY_WITHIN * sizes], acc)


def acc_unit(acc: np.ndarray, gyr: np.ndarray, step_s: float) -> str | None:
    """With no rest, as in running: once its turns are undone, a sensor averages 1 g."""
    if unit := acc_unit_at_rest(acc, step_s):
        return unit
    rows = max(4, round(WINDOW_S / step_s))
    if len(acc) < rows:
        return None
    turns = np.abs(gyr).max()
    gyr_rad_s = np.radians(gyr) if turns > FASTEST_RAD_S else gyr
    # Each reading, with the least share of the signal that its average must be.
    readings = [(windows(acc, rows), 0.85)]
    if len(acc) >= 3 * rows:
        level = rotated(orientations(gyr_rad_s, step_s), acc)
        readings.append((windows(level, min(len(acc) // 3, 2 * rows)), 0.14))
    # The taper keeps part of a stride, at a window's end, from moving the average.
    for reading, share in readings:
        taper = np.hanning(reading.shape[1] + 2)[1:-1]
        sizes = np.linalg.norm(np.average(reading, axis=1, weights=taper), axis=1)
        if np.median(sizes) > share * _rms(acc) and (unit := _unit_of_gravity(sizes, acc)):
            return unit
    return None


def _wander_mps(acc_mps2: np.ndarray, gyr_dps: np.ndarray, step_s: float) -> float:
    """How much the velocity varies. Turns of the wrong size leak gravity into it."""
    level = rotated(orientations(np.radians(gyr_dps), step_s), acc_mps2)
    stretches = windows(level, min(len(level), max(4, round(WINDOW_S / step_s))))
    means = stretches.mean(axis=1, keepdims=True)
    gravity = means * GRAVITY_MPS2 / np.maximum(np.linalg.norm(means, axis=2, keepdims=True), 1e-9)
    velocity = np.cumsum(stretches - gravity, axis=1) * step_s
    return float(np.sqrt(velocity.var(axis=1).sum(axis=1).mean()))


def _movement_g(acc_mps2: np.ndarray) -> float:
    return float(_rms(acc_mps2 - acc_mps2.mean(axis=0))) / GRAVITY_MPS2


def turns_explain_gravity(
    acc_mps2: np.ndarray, gyr: np.ndarray, unit: str, step_s: float, margin: float = 0.8
) -> bool:
    """Whether the gyroscope in this unit accounts for how gravity moves among the axes."""
    if len(gyr) * step_s < 1 or not gyr.any() or _movement_g(acc_mps2) < MOVING_G:
        return False
    turning = _wander_mps(acc_mps2, gyr * GYR_SCALES[unit], step_s)
    return turning < margin * _wander_mps(acc_mps2, 0 * gyr, step_s)


def gyr_unit(acc_mps2: np.ndarray, gyr: np.ndarray, step_s: float) -> tuple[str, str] | None:
    """The unit and the reason for it."""
    speeds = np.abs(gyr).max(axis=1)
    peak = np.sort(speeds)[-3:][0]  # one wild sample proves nothing
    movement_g, duration_s = _movement_g(acc_mps2), len(gyr) * step_s
    follows = "gravity moves among the axes as it says"
    if _is_whole(gyr):  # may be counts
        is_dps = turns_explain_gravity(acc_mps2, gyr, "deg/s", step_s)
        return ("deg/s", follows) if is_dps else None
    if peak > FASTEST_RAD_S:
        is_noise = movement_g < MOVING_G and peak < 10 * np.median(speeds)  # in mdeg/s, say
        reason = f"it reaches {peak:.0f}, too fast for rad/s"
        return None if is_noise or peak > FASTEST_DPS else ("deg/s", reason)
    if duration_s < 1 or movement_g < MOVING_G:
        return None
    as_dps = _wander_mps(acc_mps2, gyr, step_s)
    as_rad_s = _wander_mps(acc_mps2, np.degrees(gyr), step_s)
    if as_rad_s < 0.7 * as_dps:
        return "rad/s", follows
    if as_rad_s > max(5 * as_dps, 2):
        return "deg/s", "in rad/s the sensor would tumble, and gravity shows that it does not"
    is_brisk = duration_s >= 5 and peak > 1 and movement_g > 0.15
    if is_brisk and as_rad_s < (1.25 if movement_g > 0.3 else 1.1) * as_dps:
        return "rad/s", f"no limb moves so briskly while turning at only {peak:.1f} deg/s"
    return None
