"""The units of a sensor's columns: as given, as stated, as the signal shows, or not known."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sprainguard.recordings._blocks import Block, in_batches
from sprainguard.recordings._imu import conventions, evidence
from sprainguard.recordings._imu.names import SCALES
from sprainguard.recordings._imu.sensors import Sensor
from sprainguard.recordings._imu.tracks import Merged, Track
from sprainguard.recordings._imu.triads import Triad
from sprainguard.recordings._options import ReadOptions
from sprainguard.recordings._units import ACC_SCALES, GYR_SCALES, unit_scale
from sprainguard_export import InputError

STRETCH_S = 30
STRETCH_ROWS = 30_000
IMPOSSIBLE_DPS = 10_000


@dataclass
class Units:
    """A unit for each axis, or None while it is not known."""

    acc: tuple[str, ...] | None
    gyr: tuple[str, ...] | None
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def acc_scales(self) -> np.ndarray:
        return np.array([unit_scale(unit, ACC_SCALES) for unit in self.acc or ()])

    @property
    def gyr_scales(self) -> np.ndarray:
        return np.array([unit_scale(unit, GYR_SCALES) for unit in self.gyr or ()])


def stretch_rows(step_s: float) -> int:
    return max(1, min(round(STRETCH_S / step_s), STRETCH_ROWS))


def six_axes(values: np.ndarray) -> np.ndarray:
    """Gravity, where it has columns of its own, goes back into the acceleration."""
    if values.shape[1] > 6:
        return np.hstack([values[:, :3] + values[:, 6:], values[:, 3:6]])
    return values


def _stretches(merged: Merged) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for block in in_batches(merged, stretch_rows(merged.step_s)):
        values = six_axes(block.values)
        yield values[:, :3], values[:, 3:]


def _stated(triad: Triad) -> tuple[str, ...] | None:
    own = [unit for unit in triad.units if unit in SCALES[triad.kind]]
    if own:
        return tuple(unit if unit in own else own[0] for unit in triad.units)
    unit = conventions.unit_in_preamble(triad)
    return (unit,) * 3 if unit else None


def find_units(sensor: Sensor, tracks: list[Track], options: ReadOptions) -> Units:
    units = Units(_stated(sensor.acc), _stated(sensor.gyr))
    for name, given in (("acc", options.acc_unit), ("gyr", options.gyr_unit)):
        stated = getattr(units, name)
        if given and stated and stated[0] != given:
            units.warnings.append(
                f"--{name}-unit {given} was used, though the file states {stated[0]}"
            )
        setattr(units, name, (given,) * 3 if given else stated)
    if not (units.acc and units.gyr):
        _from_signal(units, Merged(tracks))
        _from_maker(units, sensor)
    if units.acc and units.gyr:
        return units
    if not units.acc and conventions.lacks_gravity(sensor.acc):
        raise _without_gravity(sensor)
    lacking = {
        "acceleration": None if units.acc else "--acc-unit (m/s^2, g, mg or mm/s^2)",
        "angular velocity": None if units.gyr else "--gyr-unit (deg/s or rad/s)",
    }
    raise InputError(
        f"{(sensor.gyr if units.acc else sensor.acc).layout.part.where} states no known unit of"
        f" {' or '.join(name for name in lacking if lacking[name])}, and the signal does not"
        f" settle it: give {' and '.join(filter(None, lacking.values()))}."
        " For raw counts, add the counts in one unit: g/16384, deg/s/131"
    )


def _without_gravity(sensor: Sensor) -> InputError:
    return InputError(
        f"{sensor.acc.layout.part.where}: {sensor.acc.label} has had gravity taken out, and the"
        " detector needs it: export the raw accelerometer. If it does hold gravity, give --acc-unit"
    )


def _from_signal(units: Units, merged: Merged) -> None:
    """A recording may lie still for long, so read on until something settles it."""
    step_s = merged.step_s
    for acc, gyr in _stretches(merged):
        if not units.acc and (unit := evidence.acc_unit(acc, gyr, step_s)):
            units.acc = (unit,) * 3
            units.assumed.append(f"acceleration is in {unit}: gravity has that size")
        if not units.acc:
            continue
        if not units.gyr and (found := evidence.gyr_unit(acc * units.acc_scales, gyr, step_s)):
            units.gyr = (found[0],) * 3
            units.assumed.append(f"angular velocity is in {found[0]}: {found[1]}")
        if units.gyr:
            return


def _from_maker(units: Units, sensor: Sensor) -> None:
    if not units.acc and (maker := conventions.maker_of(sensor.acc.layout)):
        units.acc = (maker.acc_unit,) * 3
        units.assumed.append(f"acceleration is in {maker.acc_unit}: {maker.name} writes it so")
    if not units.gyr and (maker := conventions.maker_of(sensor.gyr.layout)):
        units.gyr = (maker.gyr_unit,) * 3
        units.assumed.append(f"angular velocity is in {maker.gyr_unit}: {maker.name} writes it so")


def check_units(
    head: Block, step_s: float, sensor: Sensor, units: Units, options: ReadOptions
) -> None:
    """Refuse a file whose first samples, in m/s^2 and deg/s, disprove what it says of itself."""
    is_suspect = conventions.lacks_gravity(sensor.acc) and not (sensor.gravity or options.acc_unit)
    if is_suspect and evidence.acc_unit(head.values[:, :3], head.values[:, 3:], step_s) != "m/s^2":
        raise _without_gravity(sensor)
    wheres = sensor.acc.layout.part.where, sensor.gyr.layout.part.where
    check_signal(head, step_s, units, options, wheres)


def check_signal(
    head: Block, step_s: float, units: Units, options: ReadOptions, wheres: tuple[str, str]
) -> None:
    """`wheres` names the accelerometer's table and the gyroscope's."""
    acc, gyr = head.values[:, :3], head.values[:, 3:]
    assert units.acc and units.gyr
    if not options.acc_unit:
        seen = evidence.acc_unit_at_rest(acc / units.acc_scales, step_s)
        if seen and not 0.5 < ACC_SCALES[seen] / units.acc_scales[0] < 2 and acc.std(axis=0).all():
            raise InputError(
                f"{wheres[0]} states {units.acc[0]}, but at rest it reads gravity in {seen}:"
                f" give --acc-unit {seen}, or --acc-unit {units.acc[0]} to insist"
            )
    if np.count_nonzero(np.abs(acc).sum(axis=1) < 1) > len(acc) / 2:
        units.warnings.append("the acceleration shows no gravity, which the detector relies on")
    if options.gyr_unit:
        return
    peak_dps = np.sort(np.abs(gyr).max(axis=1))[-3:][0]
    if units.gyr[0] == "rad/s" and peak_dps > IMPOSSIBLE_DPS:
        actual = "deg/s"
    elif units.gyr[0] == "deg/s" and peak_dps < 30 and _turns_in_radians(acc, gyr, step_s):
        actual = "rad/s"
    else:
        return
    raise InputError(
        f"{wheres[1]} states {units.gyr[0]}, but its angular velocity only makes"
        f" sense in {actual}: give --gyr-unit {actual}, or --gyr-unit {units.gyr[0]} to insist"
    )


def _turns_in_radians(acc: np.ndarray, gyr: np.ndarray, step_s: float) -> bool:
    is_brisk = acc.std(axis=0).max() > 2
    return is_brisk and evidence.turns_explain_gravity(acc, gyr, "rad/s", step_s, margin=0.7)
