"""Each Catch2 case of tests/unit/ as one test. `make unit` runs the same cases by themselves."""

import re
import subprocess
from pathlib import Path

import pytest

UNIT = Path(__file__).parent / "unit"
FOLDERS = {"kernel": UNIT, "check": UNIT / "check"}
CASE = re.compile(r'^TEST_CASE(?:_METHOD)?\([^"]*((?:"[^"]*"\s*)+)', re.MULTILINE)
TIME_LIMIT = 300


def cases_of(program):
    """From the sources, so that collecting the tests builds nothing."""
    return ["".join(literals.split('"')[1::2])
            for path in sorted(FOLDERS[program].glob("*.cpp"))
            for literals in CASE.findall(path.read_text())]


PROGRAMS = [program for program in FOLDERS if cases_of(program)]


@pytest.fixture(scope="module")
def catch(built):
    paths = dict(zip(PROGRAMS, built(*(f"unit/{name}-tests" for name in PROGRAMS))))

    def run(program, *words):
        return subprocess.run([paths[program], *words], stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True, timeout=TIME_LIMIT)

    return run


@pytest.mark.parametrize("program, case",
                         [(program, case) for program in PROGRAMS for case in cases_of(program)])
def test_unit(catch, program, case):
    done = catch(program, re.sub(r"[\\,\[\]~]", r"\\\g<0>", case))
    if done.returncode != 0 or not re.search(r"All tests passed \(\d+ .* 1 test case", done.stdout):
        pytest.fail(done.stdout, pytrace=False)


@pytest.mark.parametrize("program", PROGRAMS)
def test_no_case_is_left_out(catch, program):
    assert f"\n{len(cases_of(program))} test cases" in catch(program, "--list-tests").stdout
