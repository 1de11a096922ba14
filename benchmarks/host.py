"""Host: `replay` beside numpy's FFT on every window with scikit-learn's `decision_function`."""

import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from benchmarks._results import Figure
from benchmarks._workload import SCORE_TOLERANCE, Workload, trial_counts
from sprainguard._workers import Workers
from sprainguard.device._session import HEADER
from sprainguard.recordings import Recording, Trial, write_recording
from sprainguard.recordings._imu import own
from sprainguard.recordings._tables.arrow import plain_columns
from sprainguard.replay import replay
from sprainguard_export import Model, Window
from sprainguard_export._arithmetic import BLOCK_SAMPLES
from sprainguard_export._counts import to_units
from sprainguard_export._estimators import reference_scores
from sprainguard_export._export import SCORE_BOUND, score_error
from sprainguard_export._integer_model import SCORE_ONE
from sprainguard_firmware import log_format, mounting

TIMED_SAMPLES = 4_000_000
REPEATS = 6
BASELINE_EVERY = 4  # it has no gate, so each of its samples costs the same
LEAST_RATIO = 20
SHARED_HOURS = 14
SHARED_TURNS = 4


def fft_features(signal: np.ndarray, count: int, windows: tuple[Window, ...]) -> np.ndarray:
    """In floating point, after each of the last `count` samples of `signal`."""
    channels = np.ascontiguousarray(signal.T, float)
    parts = []
    for window in windows:
        views = sliding_window_view(channels[window.columns], window.samples, axis=1)[:, -count:]
        spectra = np.fft.rfft(views)[..., : window.bins] / 2**window.length_bits
        parts.append(spectra[..., 0].real)
        for index in range(1, window.bins):
            parts += [spectra[..., index].real, spectra[..., index].imag]
            if window.magnitudes:
                small, large = np.sort(np.abs(parts[-2:]), axis=0)
                parts.append(np.maximum(large, 0.875 * large + 0.5 * small))
    return np.vstack(parts).T


def baseline_scores(model: Model, counts: np.ndarray) -> np.ndarray:
    history = max(window.samples for window in model.windows)
    signal = np.vstack([np.repeat(counts[:1], history, axis=0), counts])
    scores = []
    for start in range(0, len(counts), BLOCK_SAMPLES):
        block = signal[start : start + history + BLOCK_SAMPLES]
        features = fft_features(block, len(block) - history, model.windows)
        scores.append(reference_scores(model, features))
    return np.concatenate(scores)


def _as_session(path: Path, counts: np.ndarray, rate_hz: int) -> Trial:
    """As a right shoe with a level heel sensor would have logged them."""
    layout = np.dtype([("header", HEADER), ("samples", [("counts", "<i2", 6), ("rest", "V5")], 24)])
    blocks = np.zeros(len(counts) // 24, layout)
    blocks["samples"]["counts"] = counts[: 24 * len(blocks)].reshape(-1, 24, 6)
    fields = {"magic": log_format.MAGIC, "version": 1, "sensors": 1, "rate_hz": rate_hz}
    fields |= {"rotations": np.eye(3) * mounting.ONE, "count": 24}
    for name, value in (fields | {"first_sample": 24 * np.arange(len(blocks))}).items():
        blocks["header"][name] = value
    bodies = (block.tobytes() for block in blocks)
    path.write_bytes(b"".join(body + zlib.crc32(body).to_bytes(4, "little") for body in bodies))
    return Trial(str(path), "", "right", "", "normal")


def _as_one_file(path: Path, counts: np.ndarray, rate_hz: int) -> Trial:
    write_recording(path, Recording.at_rate(to_units(counts), rate_hz))
    return Trial(str(path), "", "right", "", "normal", extra={"shank_file": str(path)})


def _parse(trials: Sequence[Trial], sensors: int) -> None:
    """From bytes to numbers, and no more."""
    paths = (path for trial in trials for path in (trial.path, trial.shank_path)[:sensors] if path)
    for path in paths:
        with suppress(own.NeedsFullReaderError):
            for chunk in own._chunks(path):
                plain_columns(chunk, 7)


def _clock_s(trials: Sequence[Trial], model: Model, jobs: int) -> float:
    started_s = time.perf_counter()
    replay(trials, model, jobs=jobs)
    return time.perf_counter() - started_s


def _second_core(workload: Workload) -> Iterator[Figure]:
    """By the clock. Two replays that share nothing show what the second core is worth."""
    model = workload.model
    study_hours = workload.samples / model.rate_hz / 3600
    half = list(workload.trials) * max(1, round(SHARED_HOURS / 2 / study_hours))
    shared_s = alone_s = apart_s = 0.0
    for _ in range(SHARED_TURNS):
        shared_s += _clock_s(2 * half, model, 2)
        alone_s += _clock_s(half, model, 1)
        apart_s += sum(Workers(2).results([partial(_clock_s, half, model, 1)] * 2)) / 2
    yield Figure("gain from a second process", 2 * alone_s / shared_s)
    yield Figure("the ceiling: two separate replays at once", 2 * alone_s / apart_s)


def _best_cpu_s(*works: Callable[[], object]) -> np.ndarray:
    """They take turns, so that a busy spell falls on all alike."""
    stamps = [time.process_time()]
    for work in works * REPEATS:
        work()
        stamps.append(time.process_time())
    return np.diff(stamps).reshape(REPEATS, -1).min(axis=0)


def measure(workload: Workload) -> Iterator[Figure]:
    model = workload.model
    counts_of = partial(trial_counts, rate_hz=model.rate_hz, channels=model.channel_count)
    gaps = np.abs(
        baseline_scores(model, workload.typical) - workload.scores(workload.typical) / SCORE_ONE
    )
    # Not the largest gap: on the gate's very edge, one may be open and the other shut.
    if np.quantile(gaps, 0.995) > SCORE_TOLERANCE:
        raise RuntimeError("the baseline and the host disagree")
    trials = workload.trials[:: max(1, workload.samples // TIMED_SAMPLES)]
    clips = [counts_of(trial) for trial in trials]
    hours = sum(map(len, clips)) / model.rate_hz / 3600
    sample = clips[::BASELINE_EVERY]
    with threadpool_limits(1), TemporaryDirectory() as folder:
        logged, sensors = np.vstack(clips)[:, :6], model.channel_count // 6
        session = [_as_session(Path(folder, "all.sgs"), logged, model.rate_hz)]
        long = [_as_one_file(Path(folder, "all.csv"), logged, model.rate_hz)]
        works: list[Callable[[], object]] = [
            lambda: [baseline_scores(model, clip) for clip in sample],
            lambda: list(map(workload.scores, clips)),
            lambda: sensors == 1 and replay(session, model),
        ]
        for files in trials, long:
            works += [
                partial(replay, files, model, jobs=1),
                partial(lambda files: list(map(counts_of, files)), files),
                partial(_parse, files, sensors),
            ]
        their_scoring, our_scoring, from_session, *from_text = _best_cpu_s(*works) / hours
        their_scoring *= sum(map(len, clips)) / sum(map(len, sample))
        yield Figure("scoring alone", our_scoring, their_scoring)
        if sensors == 1:
            yield Figure("from a session", from_session, their_scoring, least_ratio=LEAST_RATIO)
        names = f"from {len(trials):,} CSV files", f"from one CSV file at {model.rate_hz} Hz"
        for name, costs in zip(names, np.reshape(from_text, (2, 3)), strict=True):
            ours, reading, parsing = costs
            yield Figure(name, ours, reading + their_scoring, least_ratio=LEAST_RATIO)
            yield Figure("  the floor: pyarrow's parsing, and scoring", parsing + our_scoring)
        yield from _second_core(workload)
        everything = (counts_of(trial) for trial in workload.trials)
        error = max(score_error(model, workload.integer, counts) for counts in everything)
    yield Figure("largest gap from scikit-learn's score", error, at_most=SCORE_BOUND)
