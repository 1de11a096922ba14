"""The board's integer arithmetic, vectorised. It agrees with the firmware on every bit."""

from collections.abc import Iterator

import numpy as np

from sprainguard_export._counts import CHANNELS
from sprainguard_export._dft import Block
from sprainguard_export._errors import InputError
from sprainguard_export._integer_model import EXP2, FACTOR_BITS, IntegerModel
from sprainguard_export._window import Window, channel_count

BLOCK_SAMPLES = 8192  # keeps the working arrays in the processor's cache
_GATED_SAMPLES = 4 * BLOCK_SAMPLES  # as few of them pass the gate
# An RBF factor for every exponent up to the first that gives 0.
_FACTORS = (EXP2 >> np.arange(FACTOR_BITS + 1)[:, np.newaxis]).ravel()

# glibc hands freed memory back, to be faulted in again for every block, until it has once freed
# more than this at a time (mallopt(3), dynamic mmap threshold). That cost a third of a replay.
np.empty(16 << 20, np.uint8)


def model_columns(counts: np.ndarray, channels: int) -> np.ndarray:
    """The columns that a model reads: a heel model leaves out a shank's."""
    if len(counts) and counts.shape[1] < channels:
        raise InputError(f"the model reads {channels} channels, but was given {counts.shape[1]}")
    return counts[..., :channels]


class _Slider:
    """Cuts a stream into blocks, starting as if its first sample had been held for ever."""

    def __init__(self, windows: tuple[Window, ...]) -> None:
        self._history_samples = max(window.samples for window in windows)
        self._channels = channel_count(windows)
        self._history = np.empty(0, np.int32)
        self._seen = 0

    def blocks(self, counts: np.ndarray, size: int = BLOCK_SAMPLES) -> Iterator[Block]:
        counts = model_columns(counts, self._channels)
        for start in range(0, len(counts), size):
            rows = counts[start : start + size]
            fresh = rows.reshape(len(rows), -1, len(CHANNELS)).T
            signal = np.empty((*fresh.shape[:2], self._history_samples + len(rows)), np.int32)
            signal[..., : self._history_samples] = self._history if self._seen else fresh[..., :1]
            signal[..., self._history_samples :] = fresh
            block = Block(signal, len(rows), self._seen)
            self._history = signal[..., -self._history_samples :]
            self._seen += block.count
            yield block


def window_means(counts: np.ndarray, window: Window) -> np.ndarray:
    """The six features that a gate reads, after every sample."""
    return np.vstack([block.means(window).T for block in _Slider((window,)).blocks(counts)])


def dft_features(
    counts: np.ndarray, windows: tuple[Window, ...], at: np.ndarray | None = None
) -> np.ndarray:
    """One row of features after every sample, or after the ascending sample numbers `at`."""
    at = np.arange(len(counts)) if at is None else np.asarray(at, np.int64)
    rows = []
    for block in _Slider(windows).blocks(counts):
        start, stop = np.searchsorted(at, [block.first_index, block.first_index + block.count])
        rows.append(block.features(windows, at[start:stop] - block.first_index))
    return np.vstack(rows)


def svm_scores(model: IntegerModel, features: np.ndarray) -> np.ndarray:
    """The score for rows of features that have passed the gate."""
    projected = np.floor(model.projection.of_columns(features.T))
    projected.clip(-float(model.limit), float(model.limit), out=projected)
    if model.kernel == "linear":
        return np.maximum(projected[0].astype(np.int64), model.floor)
    if model.kernel == "rbf":
        distances = model.vectors.of_columns(projected, np.einsum("ij,ij->j", projected, projected))
        factors = _FACTORS.take(distances.astype(np.intp), mode="clip")
    else:
        factors = model.vectors(projected.T).T
    terms = model.coefficients[:, np.newaxis]
    for _ in range(model.degree):
        terms = terms * factors
        terms >>= FACTOR_BITS
    return np.maximum((terms.sum(axis=0) >> model.score_shift) + model.intercept, model.floor)


class Scorer:
    """Scores one stream of right-foot counts, however it is cut into calls."""

    def __init__(self, model: IntegerModel) -> None:
        self._model = model
        self._slider = _Slider(model.windows)

    def score(self, counts: np.ndarray) -> np.ndarray:
        scores = map(self._score_block, self._slider.blocks(counts, _GATED_SAMPLES))
        return np.concatenate([np.empty(0, np.int32), *scores], dtype=np.int32)

    def _score_block(self, block: Block) -> np.ndarray:
        model = self._model
        # 32 bits are enough, as on the board.
        means, weights = block.means(model.windows[0]), model.gate.weights[0].astype(np.int32)
        gate = (np.einsum("ij,i->j", means, weights) + int(model.gate.bias[0])) >> model.gate.shift
        scores = gate + model.floor
        passed = np.flatnonzero(gate >= 0)
        if passed.size:
            scores[passed] = svm_scores(model, block.features(model.windows, passed))
        return scores
