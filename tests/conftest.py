"""What all the tests share: building what they need, and the last line of a run."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = os.environ.get("BATON_BUILD", "build")

sys.path.insert(0, str(ROOT / "tools"))  # for baton_host


@pytest.fixture(scope="session")
def built():
    return make


def make(*names):
    """Brings these files of the build folder up to date, and returns their paths."""
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")}
    lock_path = ROOT / BUILD / "fresh" / "lock"  # the one that `baton` takes when it builds
    lock_path.parent.mkdir(parents=True, exist_ok=True)
    with open(lock_path, "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = subprocess.run(
            ["make", "-s", f"-j{len(os.sched_getaffinity(0))}", f"BUILD={BUILD}",
             *(f"{BUILD}/{name}" for name in names)],
            cwd=ROOT, env=environment, capture_output=True, text=True, timeout=1200)
    if done.returncode != 0:
        pytest.fail(done.stdout + done.stderr, pytrace=False)
    return [ROOT / BUILD / name for name in names]


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(NAME): an extra of tools/needs.txt")


def pytest_runtest_setup(item):
    from baton_host.needs import all_needs

    for mark in item.iter_markers("needs"):
        need = all_needs()[mark.args[0]]
        is_named = need.name.upper() in os.environ  # as CHROMIUM may be
        if not (need.find() or is_named or os.environ.get("CI")):
            pytest.skip(str(need.error()))


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput") or config.option.collectonly:
        return

    def tests(*outcomes):
        return {report.nodeid for outcome in outcomes for report in reporter.stats.get(outcome, [])}

    failed = tests("failed", "error")
    if reporter.stats:
        reporter.write_line(f"{len(tests('passed') - failed)} passed, {len(failed)} failed")
