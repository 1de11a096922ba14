"""The short way through our own CSV gives what the full reader gives, whatever is wrong with it."""

import numpy as np
import pytest

from sprainguard.recordings import ReadOptions, ReadReport, read_recording, stream_recording
from sprainguard.recordings._imu import reader
from sprainguard.recordings._imu.own import NeedsFullReaderError
from sprainguard.recordings._recording import HEADER
from sprainguard.recordings._tables import text
from sprainguard_export import InputError

ROW = "%09.4f" + ",%08.3f" * 6 + "\n"
ROWS_IN_CHUNK = 4100
ROW_BYTES = 64


@pytest.fixture(autouse=True)
def short_chunks(monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", ROWS_IN_CHUNK * ROW_BYTES)


def lines(count, scales=1):
    time_s = 5 + np.arange(count) / 100  # slow enough that the first chunk settles the units
    waves = np.sin(np.outer(time_s, np.arange(3, 9))) * [0.05, 0.05, 0.05, 200, 200, 200]
    samples = (waves + np.array([0, 0, 9.8, 0, 0, 0])) * scales
    return [ROW % tuple(row) for row in np.column_stack([time_s, samples])]


def outcome(path, options=None):
    report = ReadReport()
    try:
        recording = read_recording(path, options, report)
    except InputError as error:
        return str(error)
    return recording.time_s.tobytes(), recording.samples.tobytes(), report


def not_taken(*arguments):
    raise NeedsFullReaderError


def both_ways(tmp_path, monkeypatch, rows, options=None, short_way_only=False):
    path = tmp_path / "own.csv"
    path.write_bytes((HEADER + "\n" + "".join(rows)).encode())
    with monkeypatch.context() as patch:
        patch.setattr(reader, "own_blocks", not_taken)
        expected = outcome(path, options)
    if short_way_only:
        monkeypatch.setattr(reader, "open_source", not_taken)
    return outcome(path, options), expected


def in_bursts(rows):
    return [rows[at // 8 * 8 + 7][:9] + row[9:] for at, row in enumerate(rows)]


DAMAGE = {
    "a repeated row": lambda rows: [rows[0], *rows],
    "swapped rows": lambda rows: [rows[1], rows[0], *rows[2:]],
    "a late row": lambda rows: [*rows[1:6], rows[0], *rows[6:]],
    "late bursts": in_bursts,
    "an empty cell": lambda rows: [rows[0][:-9] + "\n", *rows[1:]],
    "NaN": lambda rows: [rows[0][:-9] + "NaN\n", *rows[1:]],
    "a wild number": lambda rows: [rows[0][:-9] + "1e200\n", *rows[1:]],
    "a message": lambda rows: ["battery low\n", *rows],
    "a restarted clock": lambda rows: ["0000" + row[4:] for row in rows],
    "a clock three days on": lambda rows: ["26" + row for row in rows],
}


@pytest.mark.parametrize("at", [0, 2 * ROWS_IN_CHUNK - 3, 3 * ROWS_IN_CHUNK + 50])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_repaired_or_refused_wherever_it_lies(tmp_path, monkeypatch, damage, at):
    rows = lines(3 * ROWS_IN_CHUNK + 100)
    assert len(rows[0]) == ROW_BYTES
    rows[at : at + 40] = DAMAGE[damage](rows[at : at + 40])
    found, expected = both_ways(tmp_path, monkeypatch, rows)
    assert found == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: rows[:2],
        lambda rows: rows[:100] + rows[103:4000] + rows[5000:],
        lambda rows: [row.replace("\n", "\r\n") for row in rows],
        lambda rows: ["\n", *rows[:70], "\n", *rows[70:]],
    ],
    ids=["whole", "short", "gaps", "Windows line ends", "blank lines"],
)
def test_a_regular_file_never_meets_the_full_reader(tmp_path, monkeypatch, change):
    rows, options = change(lines(9000)), ReadOptions(axes="-y,x,z", sensor="heel")
    found, expected = both_ways(tmp_path, monkeypatch, rows, options, short_way_only=True)
    assert found == expected
    assert found[2].start_s == 5
    assert all(rows.flags.c_contiguous for rows in stream_recording(tmp_path / "own.csv", 800))


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ([*lines(99), lines(100)[-1][:-3]], None, "cut-off last line"),
        (lines(500, [1 / 9.8] * 3 + [1] * 3), None, "give --acc-unit g"),
        (lines(500, [0.01] * 3 + [1] * 3), None, "shows no gravity"),
        (lines(500), ReadOptions(rate_hz=250), "--rate 250 was used"),
        (lines(1), None, "fewer than two samples"),
    ],
    ids=["cut off", "in g", "no gravity", "a rate given", "one row"],
)
def test_no_note_or_refusal_is_lost(tmp_path, monkeypatch, rows, options, said):
    found, expected = both_ways(tmp_path, monkeypatch, rows, options)
    assert found == expected
    assert said in (found if isinstance(found, str) else str(found[2]))
