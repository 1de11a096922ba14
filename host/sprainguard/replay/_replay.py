"""Playing trials through an engine, and what came of it."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from itertools import accumulate, chain

import numpy as np
from threadpoolctl import threadpool_limits

from sprainguard._progress import Progress, no_progress, tracked
from sprainguard._workers import Workers
from sprainguard.recordings import ReadReport, Trial
from sprainguard.recordings.internal import require_shank_files, stream_by_column
from sprainguard.replay._engine import Engine
from sprainguard.replay._sessions import is_session, session_counts
from sprainguard_export import InputError, Model, load_model
from sprainguard_export.internal import (
    SCORE_ONE,
    IntegerModel,
    apply_rest,
    quantise,
    rest_samples,
    to_counts,
)

ENGINES = {
    "host": "HostEngine",
    "micropython": "MicroPythonEngine",
    "c": "CEngine",
    "pico": "PicoEngine",
}
WORTH_WORKERS_BYTES = 40_000_000  # less is replayed sooner than they start
BATCH_BYTES = 2_000_000
LARGEST_BATCH_BYTES = 50_000_000
BATCHES = 100  # enough to keep all the workers busy until nearly the end


@dataclass(frozen=True, eq=False)
class Replay:
    """One trial's outcome. Times count from its first sample.

    `score_crc32` covers every integer score as four little-endian bytes.
    """

    trial: Trial
    duration_s: float
    triggers_s: tuple[float, ...]
    score_crc32: int
    peak_score: float
    measurements: Mapping[str, float]
    scores: np.ndarray | None
    reading: ReadReport


def replay(
    trials: Sequence[Trial],
    model: Model | None = None,
    *,
    engine: str = "host",
    keep_scores: bool = False,
    progress: Progress = no_progress,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Replay]:
    """Each trial starts afresh. Without `keep_scores`, memory does not grow with length.

    A large study is shared among `jobs` processes, by default one a core. The workers of a Dask
    `scheduler` must see the files at the same paths.
    """
    if engine not in ENGINES:
        raise InputError(f"there is no engine '{engine}': choose from {', '.join(ENGINES)}")
    model = model or load_model()
    if model.channel_count > 6:
        require_shank_files([trial for trial in trials if not is_session(trial)])
    play = partial(_replay_batch, engine, quantise(model), keep_scores)
    sizes = [_size_bytes(trial) for trial in trials]
    is_large = engine == "host" and len(trials) > 1 and sum(sizes) > WORTH_WORKERS_BYTES
    replays: Iterator[Replay]
    if scheduler or (jobs > 1 if jobs else is_large):
        tasks = [partial(_listed, play, batch) for batch in _batches(trials, sizes)]
        replays = chain.from_iterable(Workers(jobs, scheduler=scheduler).results(tasks))
    else:
        replays = play(trials)
    with threadpool_limits(1):  # on products this small, more threads only spin
        done = list(tracked(replays, len(trials), f"Replaying ({engine})", progress))
    return [replace(item, trial=trial) for item, trial in zip(done, trials, strict=True)]


def _size_bytes(trial: Trial) -> int:
    try:
        return trial.path.stat().st_size
    except (OSError, ValueError):  # reading it will say what is wrong
        return 0


def _batches(trials: Sequence[Trial], sizes: Sequence[int]) -> list[list[Trial]]:
    """With whole paths, because a worker may stand in another folder."""
    batch_bytes = min(max(BATCH_BYTES, sum(sizes) // BATCHES), LARGEST_BATCH_BYTES)
    batches = defaultdict(list)
    for trial, so_far in zip(trials, accumulate(sizes), strict=True):
        batches[so_far // batch_bytes].append(replace(trial, folder=trial.folder.absolute()))
    return list(batches.values())


def _listed(play: Callable[[list[Trial]], Iterator[Replay]], batch: list[Trial]) -> list[Replay]:
    return list(play(batch))


def _replay_batch(
    engine: str, model: IntegerModel, keep_scores: bool, trials: Sequence[Trial]
) -> Iterator[Replay]:
    engine_class = getattr(import_module(f"sprainguard.replay._{engine}"), ENGINES[engine])
    with closing(engine_class(model)) as running:
        yield from (_replay_trial(running, trial, keep_scores) for trial in trials)


def _replay_trial(engine: Engine, trial: Trial, keep_scores: bool) -> Replay:
    rate_hz = engine.model.rate_hz
    rest = rest_samples(rate_hz)
    reading = ReadReport()
    blocks = stream_by_column(trial, rate_hz, reading, engine.model.channel_count > 6)
    run = engine.run(session_counts(trial, engine.model, reading) or map(to_counts, blocks))
    triggers: list[int] = []
    kept = []
    samples, checksum, peak = 0, 0, -np.inf
    for scores in run.scores:
        over = samples + np.flatnonzero(scores >= engine.model.threshold)
        triggers += apply_rest(over, rest, triggers[-1] + rest if triggers else 0)
        checksum = zlib.crc32(scores.astype("<i4").tobytes(), checksum)
        peak = max(peak, float(scores.max())) if len(scores) else peak
        samples += len(scores)
        if keep_scores:
            kept.append(scores)
    fired = triggers if run.triggers is None else run.triggers
    return Replay(
        trial,
        duration_s=(samples - 1) / rate_hz,
        triggers_s=tuple(index / rate_hz for index in fired),
        score_crc32=checksum,
        peak_score=peak / SCORE_ONE,
        measurements=dict(run.measurements),
        scores=np.concatenate(kept) / SCORE_ONE if keep_scores else None,
        reading=reading,
    )


@dataclass(frozen=True)
class TriggerRate:
    activity: str
    label: str
    trials: int
    hours: float
    triggers: int
    triggers_per_hour: float


def rates_by_activity(replays: Sequence[Replay]) -> list[TriggerRate]:
    """Each label's activities, then its total under the activity "all". Gaps count for no time."""
    by_label: dict[str, dict[str, list[Replay]]] = defaultdict(lambda: defaultdict(list))
    for item in replays:
        by_label[item.trial.label][item.trial.activity].append(item)
    rates = []
    for label, groups in sorted(by_label.items()):
        everything = [item for group in groups.values() for item in group]
        for activity, group in [*sorted(groups.items()), ("all", everything)]:
            gaps_s = sum(end - start for item in group for start, end in item.reading.gaps_s)
            hours = max(0, sum(item.duration_s for item in group) - gaps_s) / 3600
            triggers = sum(len(item.triggers_s) for item in group)
            per_hour = triggers / hours if hours else float("nan")
            rates.append(TriggerRate(activity, label, len(group), hours, triggers, per_hour))
    return rates
