"""A study: the list of trials in a `trials.csv`."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from sprainguard.recordings._blocks import Block
from sprainguard.recordings._frame import frame_checked
from sprainguard.recordings._options import ReadOptions
from sprainguard.recordings._read import as_recording, read_blocks
from sprainguard.recordings._recording import MIRROR, Recording
from sprainguard.recordings._report import ReadReport
from sprainguard.recordings._resample import resample
from sprainguard.recordings._shank import Pairing, ShankError, shank_options
from sprainguard.recordings._tables import cells
from sprainguard.recordings._tables.table import as_text_cell
from sprainguard_export import InputError
from sprainguard_export.internal import PathLike, atomic_file

COLUMNS = ("file", "subject", "side", "activity", "label", "onset_s", "sensor")
SETTINGS = tuple(each.name for each in fields(ReadOptions) if each.name != "sensor")
FILE_SETTINGS = ("second_file", "static")
SHANK_COLUMN = "shank_file"


@dataclass(frozen=True)
class Trial:
    """One row of a study. `file` is as the study writes it, relative to `folder`.

    `extra` holds every other column, among them the settings that make up `options`.
    """

    file: str
    subject: str
    side: str
    activity: str
    label: str
    onset_s: float | None = None
    sensor: str | None = None
    extra: Mapping[str, str] = field(default_factory=dict)
    folder: Path = Path()
    _where: str = field(default="", compare=False, repr=False)

    @property
    def path(self) -> Path:
        return _resolved(self.folder, self.file)

    @property
    def shank_path(self) -> Path | None:
        """The shank sensor's recording, if the row names one. It may not exist."""
        cell = self.extra.get(self._shank_column, "")
        return None if cells.is_missing(cell) else _resolved(self.folder, cell)

    @property
    def _shank_column(self) -> str:
        """As the study spells it."""
        key = cells.name_key(SHANK_COLUMN)
        return next((name for name in self.extra if cells.name_key(name) == key), SHANK_COLUMN)

    @property
    def _name(self) -> str:
        return f"{self._where} ({self.file})" if self._where else self.file

    @property
    def options(self) -> ReadOptions:
        settings: dict[str, Any] = {
            name: self.extra[name]
            for name in SETTINGS
            if not cells.is_missing(self.extra.get(name, ""))
        }
        for name in settings.keys() & FILE_SETTINGS:
            settings[name] = _resolved(self.folder, settings[name])
        if "rate_hz" in settings:
            settings["rate_hz"] = number_with_unit("rate_hz", settings["rate_hz"], "hz")
        if "acc_sign" in settings:
            settings["acc_sign"] = number_with_unit("acc_sign", settings["acc_sign"], "")
        # A marker trial holds both feet, and `side` already says which one is meant.
        return ReadOptions(sensor=self.side if "static" in settings else self.sensor, **settings)

    def with_options(self, options: ReadOptions) -> "Trial":
        """The same trial, with `options` wherever its own settings are blank."""
        given = {
            name: str(Path(value).absolute() if name in FILE_SETTINGS else value)
            for name in SETTINGS
            if (value := getattr(options, name)) is not None and not self.extra.get(name)
        }
        return replace(self, sensor=self.sensor or options.sensor, extra={**self.extra, **given})

    def read(self, report: ReadReport | None = None) -> Recording:
        """The recording at its own rate, not mirrored."""
        return as_recording(self._blocks(report))

    def stream(
        self, rate_hz: float, report: ReadReport | None = None, *, shank: bool = False
    ) -> Iterator[np.ndarray]:
        """What the detector is given, in blocks: resampled, and mirrored to a right foot.

        With `shank`, the shank sensor's six columns follow the foot's.
        """
        for block in stream_by_column(self, rate_hz, report, shank):
            yield np.ascontiguousarray(block)

    def _with_shank(self, rate_hz: float, report: ReadReport) -> Iterator[np.ndarray]:
        pair = Pairing(self._name, report)
        return pair.rows(self._blocks(report), self._shank_blocks(pair.shank), rate_hz)

    def _checked_shank(self, foot: ReadReport) -> Iterator[Block]:
        """The shank's samples on the clock of the foot, whose finished read filled `foot`."""
        pair = Pairing(self._name, foot)
        yield from pair.on_foot_clock(self._shank_blocks(pair.shank))
        pair.finish()

    def _shank_blocks(self, report: ReadReport) -> Iterator[Block]:
        if (path := self.shank_path) is None:
            raise ShankError(f"{self._name} has no shank file")
        if not is_file(path):
            raise ShankError(f"{self._name}: there is no shank file {path}")
        options = shank_options(self.options)
        try:
            blocks = read_blocks(path, options, report, sensor_may_be_site=True)
            yield from frame_checked(blocks, report, is_shank=True)
        except InputError as error:
            raise ShankError(f"{self._name}: its shank file cannot be read: {error}") from error

    def _blocks(self, report: ReadReport | None) -> Iterator[Block]:
        blocks = self._as_mounted(report)
        return blocks if report is None else frame_checked(blocks, report)

    def _as_mounted(self, report: ReadReport | None) -> Iterator[Block]:
        try:
            yield from read_blocks(self.path, self.options, report, sensor_may_be_site=True)
        except InputError as error:
            if not self._where:
                raise
            flags = re.findall(r"--([a-z-]+)", str(error))
            columns = [flag.replace("-", "_").replace("rate", "rate_hz") for flag in flags]
            columns = [column for column in columns if column in (*SETTINGS, "sensor")]
            hint = f" (study column: {', '.join(dict.fromkeys(columns))})" if columns else ""
            raise InputError(f"{self._where}: {error}{hint}") from error


def stream_by_column(
    trial: Trial, rate_hz: float, report: ReadReport | None, shank: bool
) -> Iterator[np.ndarray]:
    """`Trial.stream`, with each column left in one piece, as the detector takes it."""
    if shank:
        blocks = trial._with_shank(rate_hz, report or ReadReport())
    else:
        blocks = resample(trial._blocks(report), rate_hz)
    for block in blocks:
        yield block * np.tile(MIRROR, 2 if shank else 1) if trial.side == "left" else block


def require_shank_files(trials: Sequence[Trial]) -> None:
    """For a model that reads a shank sensor, before any work starts."""
    lacking = [trial for trial in trials if not (trial.shank_path and is_file(trial.shank_path))]
    if not lacking:
        return
    first = lacking[0]
    problem = f"there is no file {first.shank_path}" if first.shank_path else "none is given"
    if len(trials) == 1 and not first._where:
        where = f" for {first.file}, but {problem}: give --shank-file"
    else:
        where = (
            f", and {len(lacking):,} of {len(trials):,} rows lack one. The first is {first._name},"
            f" where {problem}: fill in the column {SHANK_COLUMN}"
        )
    raise InputError(f"this model needs a shank file{where}, or use --model heel")


def _resolved(folder: Path, file: str) -> Path:
    """Studies travel between systems, which differ in slashes and in how accents are stored."""
    if file.isascii() and "\\" not in file:
        return folder / file
    forward = file.replace("\\", "/")
    spellings = [file, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD"))]
    return next((folder / name for name in spellings if is_file(folder / name)), folder / file)


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long, or a folder that may not be searched
        return False


def number_with_unit(column: str, cell: str, unit: str) -> float:
    number = re.sub(rf"\s*{unit}$", "", cell, flags=re.IGNORECASE)
    value = cells.parse_number(number, "," if "," in number else ".")
    if value is None or math.isnan(value):
        raise InputError(f"{column} is {cell[:40]!r}, which is not a number")
    return value


def write_study(path: PathLike, trials: Sequence[Trial]) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    extras = list(dict.fromkeys(name for trial in trials for name in trial.extra))
    extras = [name for name in extras if name not in COLUMNS]
    rows: list[list[Any]] = [[*COLUMNS, *extras]]
    for trial in trials:
        rows.append([getattr(trial, name) for name in COLUMNS])
        rows[-1] += [trial.extra.get(name) for name in extras]
    texts = [["" if cell is None else as_text_cell(str(cell)) for cell in row] for row in rows]
    # Excel takes a file with no byte-order mark to be in the local code page.
    encoding = "utf-8" if all(cell.isascii() for row in texts for cell in row) else "utf-8-sig"
    # Where Excel's separator is a semicolon, one outside quotes would start a new cell.
    splits = any(re.search(r"[;\t\r]", cell) for row in texts for cell in row)
    with atomic_file(path) as scratch, scratch.open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(
            file, lineterminator="\n", quoting=csv.QUOTE_ALL if splits else csv.QUOTE_MINIMAL
        )
        writer.writerows(texts)
