"""Programs for newer and older compilers, and for each level of x86-64."""

import pytest

import programs
from baton_host.needs import compiler_version
from baton_host.program.guest_cpu import cpu_level
from check_helpers import NO_HURRY, assert_proved

# Each returns 7. The number is the first gcc that knows what it uses.
SOURCES = {
    "keywords.c": (13, "int main() { bool b = true; void* p = nullptr; return p ? 0 : 6 + b; }"),
    "constexpr.c": (13, "constexpr int n = 7; static_assert(n == 7); int main() { return n; }"),
    "auto.c": (13, "int main() { auto half = 3.5; return half * 2; }"),
    "separators.c": (12, "int main(void) { return 1'007 - 1'000; }"),
    "own_bool.c": (11, "typedef enum { false, true } bool; int main() { return 6 + true; }"),
    "old_names.c": (11, "int nullptr = 3, alignas = 4; int main() { return nullptr + alignas; }"),
    "implicit.c": (11, "twice(n) { return 2 * n; } main() { return twice(abs(-3)) + 1; }"),
    "empty_list.c": (11, "int f(); int main() { return f(7); } int f(int n) { return n; }"),
    "casts.c": (11, """
        #include <pthread.h>
        void* work(int n) { return n + 1; }
        int main() {
            pthread_t t;
            long result;
            pthread_create(&t, 0, work, 6);
            pthread_join(t, &result);
            return result;
        }"""),
    "old_names.cpp": (11, "int requires = 7; int main() { return requires; }"),
}


@pytest.mark.parametrize("name", SOURCES)
def test_it_compiles_and_means_what_it_says(baton, write, name):
    version, source = SOURCES[name]
    if compiler_version("gcc") < version:
        pytest.skip(f"plain gcc accepts it only from version {version}")
    for flags in ("", "-w"):
        done = baton("run", write(name, source), f"--cflags={flags}")
        assert (done.verdict, done.status) == ("ok", 7), done.stderr
    assert done.stderr == ""


def test_a_mistake_is_reported_once_and_a_chosen_standard_is_kept(baton, write):
    done = baton("run", write("a.c", "int main(void) { return missing; }"))
    assert (done.status, done.stderr.count("error: ")) == (125, 1)
    assert baton("run", write("a.cpp", SOURCES["old_names.cpp"][1]),
                 "--cflags=-std=c++20").status == 125


@pytest.fixture(params=["x86-64-v2", "x86-64-v3", "native"])
def level(request):
    if request.param == "x86-64-v3" != cpu_level():
        pytest.skip("this QEMU has no AVX")
    return f"-march={request.param}"


@pytest.mark.parametrize("cpus", [1, 2])
def test_vector_registers_are_each_threads_own(baton, level, cpus):
    done = baton("run", programs.path("vectors.c"), f"--cflags={level}", "--cpus", cpus)
    programs.assert_all_passed(done, "vectors.c")


def test_the_guest_has_all_that_the_level_promises(baton, write):
    source = write("level.c", f"""
        int main(void) {{ return !__builtin_cpu_supports("{cpu_level()}"); }}""")
    if compiler_version("gcc") < 12:
        pytest.skip("gcc knows the levels' names from version 12")
    assert baton("run", source).status == 0


WIDE = """
    #include <assert.h>
    #include <math.h>
    #include <pthread.h>
    typedef double Four __attribute__((vector_size(32)));
    Four total, step = {1, 2, 3, 4};
    pthread_mutex_t lock;
    void* add(void* none) {
        if (LOCKS) pthread_mutex_lock(&lock);
        total += step;
        if (LOCKS) pthread_mutex_unlock(&lock);
        return none;
    }
    int main(int argc, char** argv) {
        pthread_t other;
        pthread_create(&other, 0, add, 0);
        add(0);
        pthread_join(other, 0);
        assert(!LOCKS || fma(total[3], total[2], __builtin_popcount(argc + 6)) == 51);
    }"""


def test_wide_accesses_are_checked(baton, write, level):
    def check(locks):
        return baton("check", write("wide.c", WIDE), f"--cflags=-O2 {level} -DLOCKS={locks}",
                     *NO_HURRY)

    assert_proved(check(1))
    assert check(0).verdict == "race"


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_level_beyond_the_guests_is_not_the_programs_bug(baton, write, command):
    source = write("wider.c", """
        #include <immintrin.h>
        int main(int argc, char** argv) { return _mm512_set1_epi64(argc)[7]; }""")
    done = baton(command, source, "--cflags=-march=x86-64-v4")
    assert (done.verdict, done.status) == ("error", 125)
    assert f"compile it for -march={cpu_level()} or less" in done.stderr
