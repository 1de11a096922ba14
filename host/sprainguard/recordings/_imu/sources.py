"""The tables that make up one recording: a file's own, and those of the file it is paired with."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sprainguard.recordings._imu import names
from sprainguard.recordings._imu.names import ACC, GRAVITY, GYR
from sprainguard.recordings._imu.triads import Triad, find_triads, table_name
from sprainguard.recordings._tables.c3d import c3d_tables
from sprainguard.recordings._tables.cells import name_key
from sprainguard.recordings._tables.layout import Layout, find_layout
from sprainguard.recordings._tables.markers import marker_places
from sprainguard.recordings._tables.part import Column, Grid
from sprainguard.recordings._tables.parts import is_c3d, open_parts
from sprainguard.recordings._tables.serial_log import as_table
from sprainguard.recordings._tables.table import Table
from sprainguard.recordings._tables.text import read_errors
from sprainguard_export import InputError

RATE_IN_NAME = re.compile(r"\d+(?:\.\d+)?\s?hz", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """`markers` describes its marker trajectories, if it has any."""

    path: Path
    layouts: list[Layout]
    triads: list[Triad]
    markers: str


def open_source(path: Path) -> Source:
    if is_c3d(path):
        tables = c3d_tables(path)
        layouts = [_analog_layout(path, tables["Analog"])] if "Analog" in tables else []
        own = tables.get("Markers")
        markers = _described("C3D", own.names, own.units, len(own), own.rate_hz) if own else ""
    else:
        layouts = _layouts(path)
        measured = [layout for layout in layouts if layout.part.name == "Trajectories"] or layouts
        markers = next(filter(None, map(_markers_in, measured)), "")
    by_table = [triads for layout in layouts if (triads := find_triads(layout))]
    triads = [triad for triads in by_table for triad in triads]
    # A sheet, a struct or a zip's member for each sensor.
    if len(by_table) > 1 or any(
        t.layout.part.grid and names.side_of(t.layout.part.name) for t in triads
    ):
        in_folders = len({Path(triad.layout.part.name).parent for triad in triads}) > 1
        triads = [replace(triad, sensor=_with_table_name(triad, in_folders)) for triad in triads]
    return Source(path, layouts, triads, markers)


def _markers_in(layout: Layout) -> str:
    maker, frames = (layout.markers.maker, layout.markers.frames) if layout.markers else ("", None)
    own, units = zip(*((column.name, column.unit) for column in layout.columns), strict=True)
    return _described(maker, own, units, frames, layout.rate_hz)


def _described(
    maker: str,
    columns: Sequence[str],
    units: Sequence[str],
    frames: float | None,
    rate_hz: float | None,
) -> str:
    found = marker_places(columns, units)
    with_units = sum(bool(units[at]) for at in found.values())
    # Positions with no unit are known by a heel's marker, which heel_acc is not.
    heels = [name for name in found if "hee" in name.lower()]
    has_heel = any(not (names.kind_by_word(name) or names.kind_by_letter(name)) for name in heels)
    if not (maker and found) and with_units < 3 and not has_heel:
        return ""
    facts = ", ".join(
        [f"{frames or 0:,.0f} frames"] * bool(frames) + [f"{rate_hz or 0:g} Hz"] * bool(rate_hz)
    )
    shown = ", ".join(name[:40] for name in list(found)[:12]) + ", ..." * (len(found) > 12)
    return f"{maker} marker trajectories ({facts}{'; ' * bool(facts)}{shown})".strip()


def _layouts(path: Path) -> list[Layout]:
    """A sheet of notes is no reason to refuse the workbook."""
    layouts, errors = [], []
    for part in open_parts(path):
        try:
            layouts.append(find_layout(as_table(part)))
        except InputError as error:
            errors.append(error)
    if not layouts:
        raise errors[0] if errors else InputError(f"{path} is empty")
    return layouts


def _with_table_name(triad: Triad, in_folders: bool) -> str:
    name = RATE_IN_NAME.sub(" ", table_name(triad.layout))
    name = names.sensor_in(name) if names.kind_by_word(name) else name
    folder = "".join(f"{each} " for each in Path(triad.layout.part.name).parent.parts if in_folders)
    return f"{folder}{name} {triad.sensor}".strip()


def _analog_layout(path: Path, table: Table) -> Layout:
    def read(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        return np.column_stack([table._columns[at][start:stop] for at in columns])

    grid = Grid(list(map(Column, table.names, table.units)), len(table), read, table.rate_hz)
    return find_layout(grid.part(path, "Analog", "C3D"))


def partner_triads(source: Source, second_file: Path | None) -> list[Triad]:
    """What the file lacks, from `second_file` or from files whose names differ only by sensor."""
    kinds = {triad.kind for triad in source.triads}
    if second_file is not None:
        if {ACC, GYR} <= kinds:
            raise InputError(
                f"{source.path} holds both an accelerometer and a gyroscope: drop --second-file"
            )
        given = [triad for triad in open_source(second_file).triads if triad.kind not in kinds]
        return given + [triad for triad in _beside(source.path) if triad.kind == GRAVITY]
    if {ACC, GYR} <= kinds or not kinds:
        return []
    return [triad for triad in _beside(source.path) if GYR not in kinds or triad.kind != GYR]


def _pair_key(name: str) -> str:
    return name_key(names.sensor_in(RATE_IN_NAME.sub(" ", name)))


def _beside(path: Path) -> Iterator[Triad]:
    if not names.kind_by_word(path.name):
        return
    with read_errors(path.parent):
        others = sorted(other for other in path.parent.iterdir() if other.name != path.name)
    key = _pair_key(path.name)
    for other in others:
        if names.kind_by_word(other.name) and _pair_key(other.name) == key and other.is_file():
            yield from open_source(other).triads
