"""The review page on an hour at 500 Hz, in CPU time. Chromium draws with no GPU."""

import compileall
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import sprainguard
import sprainguard_export
import sprainguard_firmware
from benchmarks._results import Figure
from sprainguard.cli._output import print_note
from sprainguard.recordings import Recording, write_recording
from sprainguard.simulation.internal import RATE_HZ, Person, simulate_leg

CLIP_S = 30
PAN_STEPS = 60
FRAME_MS = 1000 / 60
TIMEOUT_MS = 300_000


def _write_hour(path: Path) -> None:
    rng = np.random.default_rng(0)
    clip = simulate_leg("running", Person.draw(rng), CLIP_S, rng, False)[: CLIP_S * RATE_HZ]
    write_recording(path, Recording.at_rate(np.tile(clip, (3600 // CLIP_S, 1)), RATE_HZ))


def _cpu_s(server_pid: int, browser: Browser) -> np.ndarray:
    """The server's, the page's own, and the rest of Chromium's, which here stands in for a GPU."""
    ticks = Path(f"/proc/{server_pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    page_s = sum(each["cpuTime"] for each in processes if each["type"] == "renderer")
    rest_s = sum(each["cpuTime"] for each in processes) - page_s
    return np.array([sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), page_s, rest_s])


def _measure(recording: Path, browser: Browser) -> list[Figure]:
    page = browser.new_page(viewport={"width": 1400, "height": 850})
    page.set_default_timeout(TIMEOUT_MS)
    page.wait_for_timeout(5000)  # for Chromium to finish starting
    command = [sys.executable, "-m", "sprainguard", "review", str(recording), "--no-browser"]
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            start_s = _cpu_s(server.pid, browser) * [0, 1, 1]
            url = json.loads(server.stdout.readline())["url"]
            listening_s = _cpu_s(server.pid, browser)[0]
            page.goto(url)
            page.wait_for_selector("#plots[data-points]:not([data-points='0'])")
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            drawing_s = (_cpu_s(server.pid, browser) - start_s)[1:].sum()
            page.wait_for_selector("#false-alarm-rate")
            whole_s = _cpu_s(server.pid, browser) - start_s
            # The server reads on, on another core, while the browser loads the page.
            figures = [
                Figure("To the first signals, s", listening_s + drawing_s, at_most=3),
                Figure("  the server, until it listens, s", listening_s),
                Figure("To the whole hour's triggers: the server, s", whole_s[0]),
                Figure("  Chromium meanwhile, s", whole_s[1:].sum()),
            ]
            page.wait_for_selector("body[data-busy=false]")
            for span, keys in (("10 s", ""), ("half the hour", "0+")):
                page.keyboard.type(keys)
                page.wait_for_timeout(2000)  # for the zoom to be drawn
                page.mouse.move(1000, 200)
                page.mouse.down()
                start_s = _cpu_s(server.pid, browser)
                page.mouse.move(700, 200, steps=PAN_STEPS)
                step_ms = (_cpu_s(server.pid, browser) - start_s) * 1000 / PAN_STEPS
                page.mouse.up()
                figures.append(Figure(f"A step of a pan over {span}, ms", step_ms.sum()))
                figures.append(Figure("  the page's part, ms", step_ms[1], at_most=FRAME_MS))
            return figures
        finally:
            server.terminate()


def figures() -> list[Figure]:
    if sys.platform != "linux" or not (chromium := shutil.which("chromium")):
        print_note("Skipping review, which needs Linux and chromium.")
        return []
    for package in sprainguard, sprainguard_export, sprainguard_firmware:
        compileall.compile_dir(package.__path__[0], quiet=1)  # as an installer does
    with TemporaryDirectory() as scratch, sync_playwright() as driver:
        _write_hour(recording := Path(scratch, "hour.csv"))
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        return _measure(recording, browser)
