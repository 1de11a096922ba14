"""The door for SprainGuard's other packages. Private: nothing here is promised."""

from sprainguard.recordings._frame import frame_notes
from sprainguard.recordings._overlap import overlap_notes, people_seen
from sprainguard.recordings._recording import HEADER
from sprainguard.recordings._slips import side_warnings, slip_warnings, spelling_warnings
from sprainguard.recordings._study import (
    FILE_SETTINGS,
    SHANK_COLUMN,
    require_shank_files,
    stream_by_column,
)
from sprainguard.recordings._tables.cells import name_key
from sprainguard.recordings._tables.table import as_text_cell, numbers_or_text
from sprainguard.recordings._tables.typed import parse_typed
from sprainguard.recordings._units import split_unit
