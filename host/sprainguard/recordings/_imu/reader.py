"""An inertial sensor's file as blocks of m/s^2 and deg/s."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sprainguard.recordings._blocks import Block, with_head
from sprainguard.recordings._imu import conventions, names
from sprainguard.recordings._imu.names import ACC
from sprainguard.recordings._imu.own import NeedsFullReaderError, own_blocks
from sprainguard.recordings._imu.scales import check_units, find_units, six_axes, stretch_rows
from sprainguard.recordings._imu.sensors import Sensor, choose_sensor, find_sensors
from sprainguard.recordings._imu.signs import acc_sign
from sprainguard.recordings._imu.sources import open_source, partner_triads
from sprainguard.recordings._imu.tracks import Merged, Track, find_tracks
from sprainguard.recordings._imu.triads import MOST_SENSORS, Triad, chosen_triads
from sprainguard.recordings._imu.unnamed import is_unnamed, sensor_by_signal
from sprainguard.recordings._options import ReadOptions
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._tables.cells import name_key
from sprainguard_export import InputError

SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars"}


def sensor_blocks(
    path: Path, options: ReadOptions, report: ReadReport, sensor_may_be_site: bool
) -> Iterator[Block]:
    """Times count from `report.start_s`, which is set before the first block."""
    given_s = -np.inf
    try:
        for block in own_blocks(path, options, report):
            given_s = block.time_s[-1]
            yield block
        return
    except NeedsFullReaderError:
        pass
    for block in _any_blocks(path, options, report, sensor_may_be_site):
        if block.time_s[-1] > given_s:
            yield block.rows(slice(block.time_s.searchsorted(given_s, "right"), None))


def _any_blocks(
    path: Path, options: ReadOptions, report: ReadReport, sensor_may_be_site: bool
) -> Iterator[Block]:
    sensor = _sensor(path, options, report, sensor_may_be_site)
    for layout in {id(triad.layout): triad.layout for triad in sensor.triads}.values():
        if layout.misfit and not options.columns:
            layout.check_fit()
            report.warnings.append(f"it {layout.misfit}: the last columns are taken to be empty")
    tracks = find_tracks(sensor, options.rate_hz)
    units = find_units(sensor, tracks, options)
    sign = acc_sign(sensor, units, options.acc_sign)
    scales = np.concatenate([sign * units.acc_scales, units.gyr_scales])
    merged = Merged(tracks)
    scaled = (Block(block.time_s, six_axes(block.values) * scales) for block in merged)
    head, blocks = with_head(scaled, stretch_rows(merged.step_s))
    if head is None:
        cause = "their times do not overlap" if merged.peaks.all() else "an axis is empty"
        raise InputError(f"{path} has no sample with both acceleration and rotation: {cause}")
    check_units(head, merged.step_s, sensor, units, options)

    assert units.acc and units.gyr
    report.start_s, report.acc_unit, report.gyr_unit = merged.origin_s, units.acc[0], units.gyr[0]
    _describe(sensor, tracks, merged, report)
    report.assumed += units.assumed
    report.warnings += units.warnings
    if sign < 0:
        report.found[ACC] += ", negated"
    yield from blocks
    report.warnings += [f"{what}: {count:,}" for what, count in merged.repairs.items()]
    if merged.width == len(scales):
        peaks = merged.peaks * np.abs(scales)
        report.peak_acc_mps2, report.peak_gyr_dps = float(max(peaks[:3])), float(max(peaks[3:]))


def _sensor(path: Path, options: ReadOptions, report: ReadReport, may_be_site: bool) -> Sensor:
    source = open_source(path)
    key = name_key(options.sensor or "")
    called = [layout for layout in source.layouts if key and key in name_key(layout.part.name)]
    widest = max(called or source.layouts, key=lambda layout: len(layout.columns), default=None)
    if widest and options.columns:
        acc, gyr, time_column = chosen_triads(widest, options.columns)
        return Sensor("", acc, gyr, time_column=time_column)
    if widest and not source.triads and is_unnamed(widest):
        alike = [
            each.part.name for each in called or source.layouts if each.columns == widest.columns
        ]
        if alike[1:]:
            listed = ", ".join(alike[:MOST_SENSORS])
            raise InputError(f"{path} holds {len(alike)} tables; choose with --sensor: {listed}")
        sensor = sensor_by_signal(widest, options)
        report.assumed.append("the columns have no names; the signal shows which is which")
        return sensor
    second_file = None if options.second_file is None else Path(options.second_file)
    sensors = find_sensors(source, partner_triads(source, second_file))
    report.sensors = [sensor.name for sensor in sensors if sensor.name]
    if chosen := choose_sensor(sensors, options.sensor):
        return chosen
    wanted, first = options.sensor or "", sensors[0]
    is_other_foot = {names.side_of(wanted), names.side_of(first.name)} == {"left", "right"}
    if len(sensors) == 1 and (not first.name or (may_be_site and not is_other_foot)):
        return first
    problem = f"no one sensor called {wanted!r}" if wanted else f"{len(sensors)} sensors"
    try:
        find_tracks(first, options.rate_hz)
        also = ""
    except InputError as error:  # spare the user a second refusal
        also = ". It states no rate either: give --rate" * str(error).endswith(": give --rate")
    listed = ", ".join(report.sensors[:MOST_SENSORS]) + ", ..." * (len(sensors) > MOST_SENSORS)
    raise InputError(f"{path} holds {problem}; choose with --sensor: {listed}{also}")


def _describe(sensor: Sensor, tracks: list[Track], merged: Merged, report: ReadReport) -> None:
    layout = sensor.gyr.layout
    is_pair = layout.part.where != sensor.acc.layout.part.where

    def columns(triad: Triad) -> str:
        part = triad.layout.part
        table = f" in {part.name or part.path.name}" * bool(is_pair or part.name)
        return ", ".join(triad.column_names) + table

    report.sensor = sensor.name or None
    report.files = list(dict.fromkeys(triad.layout.part.path for triad in sensor.triads))
    report.found["format"] = layout.part.encoding
    if not layout.part.separator:
        report.found["format"] += (
            f" text, {SEPARATOR_NAMES[layout.separator]} between cells"
            + ", decimal commas" * (layout.decimals[sensor.gyr.columns[0]] == ",")
            + f", data from line {layout.part.first_line + layout.lines_before_data}"
        )
    report.found["time"] = "; ".join(dict.fromkeys(track.clock.description for track in tracks))
    report.found |= {triad.kind: columns(triad) for triad in sensor.triads}
    report.assumed += dict.fromkeys(filter(None, (track.clock.assumed for track in tracks)))
    report.warnings += dict.fromkeys(filter(None, (track.clock.warning for track in tracks)))
    if others := [acc.label for acc in sensor.other_accs if not conventions.lacks_gravity(acc)]:
        report.assumed.append(
            f"the accelerometer is {sensor.acc.label}; --sensor can name {' or '.join(others)}"
        )
    acc_hz, gyr_hz = merged.rates_hz
    if abs(acc_hz / gyr_hz - 1) > 0.05:
        report.found["rates"] = (
            f"accelerometer {acc_hz:.4g} Hz, gyroscope {gyr_hz:.4g} Hz;"
            " the slower is interpolated to the faster's times"
        )
