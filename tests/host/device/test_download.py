"""The log and `download`, against the firmware and a model of the card in virtual time."""

import os
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sprainguard import InputError
from sprainguard.device import Calibration, _card, download_events, download_sessions
from sprainguard.device._session import HEADER, read_session
from sprainguard.emulation._card import prepared_card
from sprainguard.recordings import MIRROR, Trial, read_study, write_study
from sprainguard_export import save_model
from sprainguard_export._arithmetic import Scorer
from sprainguard_export._counts import to_counts
from sprainguard_export._quantise import quantise
from sprainguard_firmware import log_format as layout
from sprainguard_firmware import protocol, storage, wear
from tests.boards import ankle_model, install, roll, roll_model, stand, walk

DOWNLOAD = ("download", "--port", "rig", "--out", "out")
SAMPLE = Path(__file__).with_name("samples") / "session-v1.sgs"


@pytest.fixture
def card():
    return prepared_card()


def download(**options):
    return download_sessions("out", "rig", warn=lambda text: None, **options)


def logged(trial, name="numbers"):
    chunks = read_session(Path("out", trial.extra["session_file"]))
    return np.concatenate([getattr(chunk, name) for chunk in chunks])


def replayed(trial, model, shank=False):
    counts = to_counts(np.vstack(list(trial.stream(model.rate_hz, shank=shank))))
    return Scorer(quantise(model)).score(counts)


def spoil(card, block):
    card.file.seek(block * layout.BLOCK_BYTES + 200)
    card.file.write(b"spoilt")


def test_a_session_replays_to_the_boards_own_scores_though_the_card_stalls(rig, card, cli):
    tilt = np.array([[0.6, 0, 0.8], [0, 1, 0], [-0.8, 0, 0.6]])
    rig.ask(protocol.CALIBRATE, Calibration(tilt, "left").to_bytes())
    card.stall_us, card.stall_every = 250_000, 12
    movement = np.vstack([walk(3), roll() * MIRROR, stand(0.4)])
    rig.move(Calibration(tilt.T, "left").turn(movement))
    assert cli(*DOWNLOAD, "--subject", "ann", "--json").json["damaged_blocks"] == 0
    (trial,) = read_study("out/trials.csv")
    assert (trial.subject, trial.side, trial.extra["gaps_s"]) == ("ann", "left", "")
    assert float(trial.extra["pulses_s"]) == pytest.approx(2.12, abs=0.02)
    assert np.array_equal(replayed(trial, roll_model()), logged(trial, "scores"))
    assert trial.read().samples[:, 3].min() == pytest.approx(-700, abs=1)
    assert card.broken_rules == [] and rig.health().state == "armed"


def test_replay_reads_the_session_in_place_of_its_untouched_recording(rig, cli, monkeypatch):
    rig.move(walk(1), roll(), stand(0.2))
    (trial,) = download().trials
    expected = zlib.crc32(logged(trial, "scores").astype("<i4").tobytes())
    save_model("model.json", roll_model())

    def checksum(path):
        return cli("replay", path, "--model", "model.json", "--json").json["trials"][0][
            "score_crc32"
        ]

    with monkeypatch.context() as patch:
        patch.setattr(Trial, "_blocks", lambda *arguments: ())
        assert checksum("out/trials.csv") == expected
        assert checksum(Path("out", trial.extra["session_file"])) == expected
    trial.path.write_text("".join(trial.path.read_text().splitlines(keepends=True)[:-5]))
    assert checksum("out/trials.csv") == checksum(trial.path) != expected


def test_a_damaged_block_of_a_session_replays_as_a_foot_at_rest(rig, cli):
    rig.move(walk(1), stand(0.2))
    path = Path("out", download().trials[0].extra["session_file"])
    (whole,) = cli("replay", path, "--json").json["trials"]
    content = bytearray(path.read_bytes())
    content[5 * layout.BLOCK_BYTES + 200] ^= 1
    path.write_bytes(content)
    (damaged,) = cli("replay", path, "--json").json["trials"]
    assert (damaged["duration_s"], whole["warnings"]) == (whole["duration_s"], [])
    assert damaged["warnings"] == ["gaps, filled with a foot at rest: 1"]


@pytest.mark.parametrize("has_shank", [True])
def test_a_two_sensor_session_has_a_shank_file_while_that_sensor_works(rig):
    rig.move(walk(1), roll())
    (trial,) = download().trials
    assert np.array_equal(replayed(trial, ankle_model(), shank=True), logged(trial, "scores"))
    rig.shank.open_wire = 0xFF
    rig.run(0.1)
    assert download().trials[0].shank_path is None


def test_it_resumes_and_keeps_what_the_user_typed(rig, after, unplug, cli):
    rig.run(2)
    after(0.05, unplug)
    first = cli(*DOWNLOAD, "--erase", "--json")
    assert first.code == 1 and "Nothing was erased" in first.err and 0 < first.json["blocks"] < 40
    (trial,) = read_study("out/trials.csv")
    write_study("out/trials.csv", [replace(trial, activity="tennis")])
    with Path("out", trial.extra["session_file"]).open("ab") as file:
        file.write(b"half a block")
    second = cli(*DOWNLOAD, "--json").json
    (trial,) = read_study("out/trials.csv")
    assert first.json["blocks"] + second["blocks"] == int(trial.extra["blocks"]) > 40
    assert trial.activity == "tennis" and set(np.diff(logged(trial))) == {1}


def test_it_erases_only_what_it_has_verified(rig, monkeypatch):
    rig.run(0.5)
    path = Path("out", download().trials[0].extra["session_file"])
    assert rig.status().first_block == 0
    sound = path.read_bytes()
    path.write_bytes(sound[:700] + b"rot" + sound[703:])
    with monkeypatch.context() as patch:
        patch.setattr(_card, "_overwrite", lambda *_: None)  # a disk that loses writes
        with pytest.raises(InputError, match="nothing was erased"):
            download(erase=True)
    assert rig.status().first_block == 0
    assert download(erase=True).erased and path.read_bytes().startswith(sound)
    rig.run(0.2)
    rig.switch_off_and_on()
    status = rig.status()
    assert status.next_block > status.first_block == path.stat().st_size // layout.BLOCK_BYTES


def test_damaged_blocks_are_gaps_and_hide_nothing_behind_them(rig, card):
    rig.run(1.6)
    blocks = rig.status().next_block
    for block in 0, 15, 16, 31:  # among them those that a search by halves reads
        spoil(card, layout.LOG_AT + block)
    card.unreadable = (layout.LOG_AT + 7,)
    rig.switch_off_and_on()
    assert rig.status().next_block >= blocks > 32
    done = download(erase=True)
    assert (done.damaged_blocks, done.erased) == (5, True)
    assert done.trials[0].extra["gaps_s"] == "0.286-0.336 0.670-0.768 1.438-1.488"


@pytest.mark.parametrize(
    ("name", "value", "reported"),
    [
        ("present", False, "absent"),
        ("rejects_writes", True, "failing"),
        ("write_us", 400_000, "too slow"),
        ("write_us", 10**9, "failing"),
    ],
)
@pytest.mark.slow
def test_a_bad_card_is_reported_and_costs_a_marked_gap_but_no_trigger(
    rig, card, name, value, reported
):
    rig.run(0.2)
    sound = getattr(card, name)
    setattr(card, name, value)
    rig.arm()
    assert rig.fires()
    status, health = rig.status(), rig.health()
    assert status.card == reported and status.unlogged_samples > 0
    assert (health.state, health.late, health.lost) == ("armed", 0, 0)
    setattr(card, name, sound)
    card._busy_until_us = 0
    rig.run(2.7)
    (trial,) = download().trials
    assert trial.extra["gaps_s"] and float(trial.extra["duration_s"]) > 5.9


def test_a_full_card_keeps_its_oldest_and_goes_round_once_erased(rig, card, cli):
    install(roll_model(rate_hz=100))
    rig.switch_off_and_on()
    volume = rig.shoe.logger.volume
    volume.length = 4  # a real card takes days to fill
    rig.run(1.5)
    assert rig.status().card == "full"
    assert "card full (run sprainguard download --erase)" in cli(*DOWNLOAD, "--erase").err
    rig.run(0.6)
    assert volume.next == 8
    assert set(np.diff(logged(download().trials[0]))) == {1}


def test_a_card_of_someone_elses_is_left_alone_until_it_is_prepared(rig, card, cli):
    rig.run(0.1)
    assert "already prepared" in cli("card", "--port", "rig", "--prepare").err
    rig.ask(protocol.ERASE_LOG, rig.shoe.logger.volume.card_id + struct.pack("<I", 1))
    card.file.seek(0)
    card.file.write(bytes(510) + b"\x55\xaa")  # formatted on a computer
    writes, card.rejects_writes = card.writes, True
    rig.run(0.1)
    assert "cannot be prepared" in cli("card", "--port", "rig", "--prepare").err
    card.rejects_writes = False
    rig.switch_off_and_on()
    rig.run(0.2)
    assert card.writes == writes and cli("card", "--port", "rig").code == 1
    refused = cli(*DOWNLOAD)
    assert refused.code == 2 and "card --prepare" in refused.err and not Path("out").exists()
    assert "card ready" in cli("card", "--port", "rig", "--prepare").out
    rig.run(0.2)
    assert len(download().trials) == 1


def test_a_shoe_that_lies_still_logs_nothing_and_a_bench_is_no_session(rig, card, monkeypatch):
    monkeypatch.setattr(wear, "STILL_S", 0.3)
    rig.run(0.4)
    writes = card.writes
    rig.run(0.3)
    rig.ask(protocol.BENCH, bytes([protocol.BENCH_ON | protocol.BENCH_FROM_SENSOR]))
    rig.move(roll(0.2))
    assert card.writes == writes
    rig.ask(protocol.BENCH, b"\0")
    rig.run(0.5)
    rig.move(roll(0.2, 50))
    assert len(download().trials) == 3


def test_events_go_to_the_card_at_once_and_outlast_switching_off(rig):
    rig.arm()
    rig.move(roll(), stand(0.3))
    assert rig.health().unsaved_events == 0 and not Path(storage.EVENTS).exists()
    rig.switch_off_and_on()
    (event,) = download_events("events", "rig", erase=True)
    assert event.read().samples[375, 3] == pytest.approx(700, abs=1)
    rig.switch_off_and_on()
    assert rig.ask(protocol.LIST_EVENTS).data == b""


@pytest.mark.slow
def test_the_card_keeps_more_events_than_one_list_holds(rig):
    rig.run(0.06)
    for number in range(60):
        rig.shoe.events.capture(rig.shoe.sampler.history, 28, 4, rig.shoe.calibration, number)
        rig.shoe.logger._finish(rig.shoe.logger.volume.store_event(rig.shoe.events))
        rig.shoe.sampler.history.counters[0] = rig.shoe.logger._position = 30
    assert len(download_events("events", "rig")) == 60


@pytest.mark.slow
def test_a_power_cut_at_each_step_of_a_write_loses_under_a_second(rig, card, tmp_path):
    """Through samples, an event and an erase. Each block is cut half-way, in noise, and whole."""
    card.file.seek(0)
    index, writes = card.file.read(), []
    judged = rig.shoe.sampler.history.counters
    card.on_write = lambda block, data: writes.append((block, bytes(data), judged[1]))
    card.stall_us, card.stall_every = 250_000, 14
    rig.shoe.sampler.set_armed(True)
    rig.move(stand(0.1), roll(), stand(0.8))
    rig.ask(protocol.ERASE_LOG, rig.shoe.logger.volume.card_id + struct.pack("<I", 2))
    rig.run(0.1)
    card.on_write, card.stall_every, events_seen = None, 0, []
    assert {0, 4096, layout.EVENTS_AT} < {block for block, _, _ in writes}
    for step, (block, data, samples) in enumerate(writes):
        for cut, torn in enumerate((data[:256], os.urandom(510) + b"..", data)):
            card.file.truncate(0)
            for at, content, _ in [(0, index, 0), *writes[:step], (block, torn, 0)]:
                card.file.seek(at * layout.BLOCK_BYTES)
                card.file.write(content)
            rig.switch_off_and_on()
            status = rig.status()
            assert (status.card, rig.health().faults) == ("logging", ())
            folder = tmp_path / f"{step}-{cut}"
            done = download_sessions(folder, "rig")
            files = sorted(folder.glob("sessions/*"))[:1]
            kept = sum(len(chunk.numbers) for file in files for chunk in read_session(file))
            assert done.damaged_blocks == 0
            assert samples - kept - 24 * status.first_block < 250  # half a second
            events_seen.append(len(download_events(folder / "events", "rig", warn=pytest.fail)))
    print(3 * len(writes), "power cuts")
    assert events_seen == sorted(events_seen) and (events_seen[0], events_seen[-1]) == (0, 1)


def test_version_1_of_a_session_opens():
    (chunk,) = read_session(SAMPLE)
    assert (
        HEADER.itemsize == layout.HEADER_SIZE == struct.calcsize(layout.SESSION + layout.PLACE[1:])
    )
    assert chunk.numbers.tolist() == [*range(48)] and chunk.header["rate_hz"] == 500
    assert np.flatnonzero(chunk.decisions).tolist() == [27]
    assert np.array_equal(Scorer(quantise(roll_model())).score(chunk.counts), chunk.scores)


def test_a_newer_cut_or_damaged_session_file(tmp_path):
    sound, path = SAMPLE.read_bytes(), tmp_path / "session.sgs"

    def read(content):
        path.write_bytes(content)
        return sum(len(chunk.numbers) for chunk in read_session(path))

    def resealed(at, value):
        body = sound[:at] + bytes([value]) + sound[at + 1 : layout.CRC_AT]
        return body + struct.pack("<I", zlib.crc32(body))

    assert read(sound[:-1]) == read(b"x" + sound[1:]) == read(sound[:512] * 2) == 24
    with pytest.raises(InputError, match="newer firmware"):
        read(resealed(4, 2))
    for content in b"", b"time,acc_x\n" * 100, resealed(5, 3):
        with pytest.raises(InputError, match="not a logged session"):
            read(content)
    assert all(read(resealed(at, 255)) <= 24 for at in range(6, layout.HEADER_SIZE))
