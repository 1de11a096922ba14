"""Reading a recording, whole or as a stream."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sprainguard.recordings._blocks import Block, joined
from sprainguard.recordings._imu.reader import sensor_blocks
from sprainguard.recordings._options import ReadOptions, axes_rotation
from sprainguard.recordings._quality import measured
from sprainguard.recordings._recording import Recording, turned
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._resample import resample
from sprainguard.recordings._virtual.sensor import VirtualLeg
from sprainguard_export.internal import PathLike


def read_blocks(
    path: PathLike,
    options: ReadOptions | None,
    report: ReadReport | None,
    sensor_may_be_site: bool = False,
) -> Iterator[Block]:
    """In a study, `sensor` may say where a file's only sensor sat, and not what it is called."""
    options, report = options or ReadOptions(), report or ReadReport()
    vars(report).update(vars(ReadReport()))
    if options.static is not None:
        blocks = VirtualLeg(Path(path), options).foot_blocks(report)
    else:
        blocks = sensor_blocks(Path(path), options, report, sensor_may_be_site)
    if options.axes is not None:
        report.found["axes"] = f"the foot's x, y, z are the sensor's {options.axes}"
        rotation = axes_rotation(options.axes)
        blocks = (Block(block.time_s, turned(block.values, rotation)) for block in blocks)
    yield from measured(blocks, str(path), report)


def as_recording(blocks: Iterator[Block]) -> Recording:
    time_s, values = joined(blocks)
    return Recording(np.array(time_s), np.ascontiguousarray(values))


def read_recording(
    path: PathLike, options: ReadOptions | None = None, report: ReadReport | None = None
) -> Recording:
    """Any sensor's export, at its own rate, with time from 0. A long gap stays a gap."""
    return as_recording(read_blocks(path, options, report))


def stream_recording(
    path: PathLike,
    rate_hz: float,
    options: ReadOptions | None = None,
    report: ReadReport | None = None,
) -> Iterator[np.ndarray]:
    """Blocks that join up to `read_recording(path).resampled(rate_hz).samples`."""
    for rows in resample(read_blocks(path, options, report), rate_hz):
        yield np.ascontiguousarray(rows)
