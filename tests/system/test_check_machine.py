"""Under `baton check` an access is as divisible as the machine makes it, and no more of a fence."""

import re
import subprocess

import pytest
from check_helpers import assert_found, assert_proved, check

from baton_host.needs import tool
from baton_host.program.builder import build_files

RACES = "--allow-races"
LEVELS = ["--cflags=-O0", "--cflags=-O2"]


@pytest.mark.parametrize("level", LEVELS)
def test_a_store_to_a_bit_field_can_undo_its_neighbours(baton, level):
    assert_found(check(baton, "machine.c bit-field", RACES, level), "assertion", "main")


@pytest.mark.parametrize("how", ["assign", "memcpy", "memset", "strcpy", "strncpy", "strcat"])
def test_a_copy_can_be_seen_half_done(baton, how):
    assert_found(check(baton, f"machine.c torn {how}", RACES), "assertion", "see_all_or_nothing")


def test_a_copy_in_pieces_has_the_same_result(baton):
    done = check(baton, "machine.c pieces", RACES, schedules=300)
    assert done.verdict == "ok", done.stderr
    assert done.json["schedules"] > 20


def test_a_compare_and_swap_reads_what_it_expects_and_writes_it_only_on_failure(baton):
    assert_found(check(baton, "machine.c expected write"), "race", "claim", "use_expected")
    assert_found(check(baton, "machine.c expected fails"), "race", "claim", "use_expected")
    assert_proved(check(baton, "machine.c expected succeeds"))


@pytest.mark.parametrize("case", ["no-fence", "no-fence once"])
def test_a_library_call_without_a_locked_instruction_is_no_fence(baton, case):
    assert_found(check(baton, f"machine.c {case}", RACES, "--memory", "tso"), "assertion", "main")
    assert_proved(check(baton, f"machine.c {case}", RACES))


@pytest.mark.parametrize("level", LEVELS)
def test_registers_survive_parking_between_two_instructions(baton, level):
    done = check(baton, "machine.c registers", RACES, level)
    assert done.verdict == "ok", done.stderr
    assert done.json["schedules"] > 1


def test_a_racing_access_that_is_not_divided_leaves_a_gap(baton):
    done = check(baton, "machine.c long-text", RACES)
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    assert any("taken as one step" in gap for gap in done.json["gaps"])


def test_assembly_that_uses_memory_is_admitted_to_be_unseen(baton):
    done = check(baton, "machine.c assembly")
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    [gap] = done.json["gaps"]
    assert "asm at machine.c:" in gap


FRAMES = """
    #include <alloca.h>
    #include <assert.h>
    typedef struct { long a, b; } Pair;
    #define WHOLE __attribute__((noipa))
    WHOLE void use(void* address) {}
    WHOLE Pair parameter(int n) { use(&n); return (Pair){n, 2}; }
    WHOLE double local(void) { int n; use(&n); return 1.5; }
    WHOLE long double array(int n) { char bytes[n]; use(bytes); return 2.5L; }
    WHOLE int allocated(int n) { use(alloca(n)); return n; }
    WHOLE int keeps_to_itself(int n) { int twice = 2 * n; use(0); return twice; }
    int main(void) {
        Pair pair = parameter(7);
        use(&pair);
        assert(pair.a == 7 && pair.b == 2 && local() == 1.5 && array(3) == 2.5L);
        assert(allocated(4) == 4 && keeps_to_itself(4) == 8);
    }"""


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_only_an_exposed_frame_announces_its_end(baton, write, tmp_path, level):
    source = write("frames.c", FRAMES)
    assert_proved(baton("check", source, f"--cflags={level}"))
    program = build_files([str(tmp_path / source)], [level], "check-2")
    objdump = tool("objdump")
    code = subprocess.check_output([objdump, "-d", program], text=True)
    announcing = {re.match(r"\w+ <(\w+)", function)[1] for function in code.split("\n\n")
                  if re.search(r"call.*<baton_frame_end>", function)}
    assert announcing == {"parameter", "local", "array", "allocated", "main"}
