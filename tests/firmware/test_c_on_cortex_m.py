"""The C library on an emulated Cortex-M0+ and M4: the same scores, and within its budget."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from benchmarks._cortex_m import M0_PLUS, M4, Program, build_ours, run_ours
from benchmarks._workload import PROGRAMS, stress_counts, trial_counts
from benchmarks.cortex import MOST_FLASH_BYTES, MOST_RAM_BYTES
from sprainguard.recordings import read_study
from sprainguard.replay._c import compile_c, write_library
from sprainguard_export import Window, load_model
from sprainguard_export._arithmetic import Scorer
from sprainguard_export._model import KERNELS
from sprainguard_export._quantise import quantise
from sprainguard_export._triggers import apply_rest
from tests.models import FIRST_DEFAULT, random_model, random_shank_model
from tests.worst_cases import hard_counts

STRICT = ("-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror")
MOST_INSTRUCTIONS = {M0_PLUS: 16_000, M4: 6500}
CORES = [pytest.param(M0_PLUS, id="m0"), pytest.param(M4, id="m4", marks=pytest.mark.slow)]


@pytest.fixture(scope="module", params=CORES)
def core(request):
    return request.param


@pytest.fixture(scope="module", params=KERNELS)
def built(request, core, tmp_path_factory):
    integer = quantise(random_model(request.param))
    return integer, build_ours(core, integer, tmp_path_factory.mktemp("c"), *STRICT)


def check_parity(integer, program, counts):
    counts = counts.clip(-32766, 32766)  # as the mounting does
    expected = Scorer(integer).score(counts)
    scores, decisions, costs = run_ours(program, counts)
    np.testing.assert_array_equal(scores, expected)
    assert expected.min() < integer.floor < expected.max()
    over = np.flatnonzero(expected >= integer.threshold)
    assert np.flatnonzero(decisions).tolist() == apply_rest(over, 500)
    return costs[:, 0]


def test_worst_cases(built):
    check_parity(*built, hard_counts(built[0]))


def test_worst_cases_with_a_shank_sensor(core, tmp_path):
    integer = quantise(random_shank_model())
    check_parity(integer, build_ours(core, integer, tmp_path), hard_counts(integer))


def test_windows_that_share_a_block_beside_a_wide_one(core, tmp_path):
    windows = (Window(1, 1), Window(5, 2), Window(8, 1), Window(27, 7), Window(6, 2, True))
    integer = quantise(random_model("rbf", windows=windows, vectors=25))
    check_parity(integer, build_ours(core, integer, tmp_path), hard_counts(integer)[200:])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("arm-none-eabi-gcc"), reason="needs GCC for Arm")
@pytest.mark.parametrize(
    "flags",
    [
        "-mcpu=cortex-m0plus -O0",
        "-mcpu=cortex-m0plus -Os -flto",
        "-mcpu=cortex-m3 -O2",
        "-mcpu=cortex-m4 -O0",
        "-mcpu=cortex-m4 -O3",
        "-mcpu=cortex-m4 -O2 -DSG_PORTABLE",
    ],
)
def test_gcc_agrees_on_the_largest_features_and_on_distant_vectors(flags, tmp_path):
    # The highest bin of an even window is the one whose features reach 32767.
    model = random_model("rbf", windows=(Window(2, 2, True), Window(4, 3, True)), vectors=31)
    integer = quantise(replace(model, svm=replace(model.svm, gamma=1.0)))
    bare = ["-mthumb", "-ffreestanding", "-nostdlib", f"-T{PROGRAMS / 'cortex_m.ld'}"]
    sources = [*write_library(integer, tmp_path), PROGRAMS / "ours.c", "-Wl,-u,step", "-lgcc"]
    elf = compile_c(["arm-none-eabi-gcc", *flags.split(), *STRICT, *bare, *sources], tmp_path / "a")
    program = Program(M0_PLUS if "m0" in flags else M4, elf)
    check_parity(integer, program, hard_counts(integer)[200:])


def test_real_running(built, shared_data):
    trials = read_study(shared_data / "motion" / "trials.csv")
    running = next(trial for trial in trials if "run" in trial.activity)
    check_parity(*built, trial_counts(running, 500)[-800:])


def test_a_model_of_102_features_and_56_vectors_fits_and_needs_no_library(core, tmp_path):
    integer = quantise(load_model(FIRST_DEFAULT))
    program = build_ours(core, integer, tmp_path)
    assert check_parity(integer, program, stress_counts(integer)).max() <= MOST_INSTRUCTIONS[core]
    assert program.flash_bytes <= MOST_FLASH_BYTES and program.ram_bytes <= MOST_RAM_BYTES
    # Division, floating point and memset would each be linked in under such a name.
    helpers = [name for name in program.function_names if name.startswith(("__", "mem"))]
    assert all("unwind" in name for name in helpers)
