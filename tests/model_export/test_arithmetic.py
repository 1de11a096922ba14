"""The host's integer DFT, against numpy's FFT."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sprainguard_export import InputError, Window
from sprainguard_export._arithmetic import BLOCK_SAMPLES, Scorer, dft_features, window_means
from sprainguard_export._counts import to_counts, to_units
from sprainguard_export._quantise import quantise
from tests.models import WINDOWS, random_model, rough_counts

INTEGER = quantise(random_model("rbf"))


def spectrum(counts, end, window):
    """The DFT of the window that ends on sample `end`: bin, channel."""
    clip = counts[np.maximum(np.arange(end + 1 - window.samples, end + 1), 0)]
    return np.fft.fft(clip, axis=0)[: window.bins] / 2**window.length_bits


@pytest.mark.parametrize(
    "window", [Window(1, 1), Window(4, 3), Window(27, 4), Window(128, 3), Window(1024, 2)], ids=str
)
def test_features_are_the_dft_of_the_last_samples(window):
    counts = rough_counts(1500)
    features = dft_features(counts, (window,)).reshape(len(counts), -1, 6)
    for end in range(0, len(counts), 7):
        exact = spectrum(counts, end, window)
        parts = [exact[0].real, *(part for row in exact[1:] for part in (row.real, row.imag))]
        # Three counts for the shifts, and two roundings of a twiddle.
        tolerance = 3 + 2 * np.abs(counts[: end + 1]).max() / 2**window.twiddle_bits
        assert np.abs(features[end] - parts).max() <= tolerance


def test_a_magnitude_is_within_three_percent_of_the_hypotenuse():
    features = dft_features(rough_counts(2000), (Window(16, 2, magnitudes=True),))
    _, real, imaginary, magnitude = features.reshape(-1, 4, 6).transpose(1, 0, 2)
    np.testing.assert_allclose(magnitude, np.hypot(real, imaginary), rtol=0.03, atol=1)


def test_feature_names_follow_the_columns():
    counts = np.zeros((16, 6), np.int32)
    counts[:, 3] = np.rint(1000 * np.sin(2 * np.pi * 2 * np.arange(16) / 16))
    window = Window(16, 3, magnitudes=True)
    features = dict(zip(window.feature_names, dft_features(counts, (window,))[-1], strict=True))
    large = {name: round(value, -1) for name, value in features.items() if abs(value) > 3}
    assert large == {"gyr_x/16/imaginary2": -500, "gyr_x/16/magnitude2": 500}


def test_chosen_samples_and_the_gate_see_the_same_features():
    counts = rough_counts(BLOCK_SAMPLES + 100)
    everything = dft_features(counts, WINDOWS)
    at = np.array([0, 5, BLOCK_SAMPLES - 1, BLOCK_SAMPLES, BLOCK_SAMPLES + 99])
    np.testing.assert_array_equal(dft_features(counts, WINDOWS, at), everything[at])
    np.testing.assert_array_equal(window_means(counts, WINDOWS[0]), everything[:, :6])


@given(st.lists(st.integers(0, 300), max_size=6))
def test_scores_do_not_depend_on_how_the_stream_is_cut(cuts):
    counts, scorer = rough_counts(300), Scorer(INTEGER)
    pieces = [scorer.score(piece) for piece in np.split(counts, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), Scorer(INTEGER).score(counts))


def test_scores_run_on_across_the_scorers_own_blocks():
    counts, scorer = rough_counts(5 * BLOCK_SAMPLES), Scorer(INTEGER)
    pieces = [scorer.score(piece) for piece in np.array_split(counts, 7)]
    np.testing.assert_array_equal(Scorer(INTEGER).score(counts), np.concatenate(pieces))


def test_a_clip_starts_as_if_its_first_sample_had_been_held():
    counts = rough_counts(400)[200:]
    whole_turns = int(np.lcm.reduce([window.samples for window in WINDOWS]))
    held = np.vstack([np.repeat(counts[:1], whole_turns, axis=0), counts])
    np.testing.assert_array_equal(
        dft_features(held, WINDOWS)[whole_turns:], dft_features(counts, WINDOWS)
    )


def test_counts_are_rounded_and_clipped_as_the_sensor_does():
    counts = to_counts(np.array([[9.80665, -1e9, 0.003, 100, 2500, -0.04]]))
    assert counts.tolist() == [[2048, -32766, 1, 1640, 32766, -1]]
    assert to_units(counts)[0, [0, 3]] == pytest.approx([9.80665, 100])


@pytest.mark.parametrize(("samples", "bins"), [(0, 1), (1025, 1), (8, 0), (8, 6)])
def test_an_impossible_window_is_refused(samples, bins):
    with pytest.raises(InputError, match="a window"):
        Window(samples, bins)


def test_a_window_reads_its_own_sensor():
    counts, heel, shank = rough_counts(100, channels=12), Window(8, 2), Window(8, 2, sensor="shank")
    apart = [dft_features(half, (heel,)) for half in np.hsplit(counts, 2)]
    np.testing.assert_array_equal(dft_features(counts, (heel, shank)), np.hstack(apart))
    np.testing.assert_array_equal(dft_features(counts, (heel,)), apart[0])
    with pytest.raises(InputError, match="reads 12 channels, but was given 6"):
        dft_features(counts[:, :6], (heel, shank))
