"""Runs a program's checked build on the host, with hooks that spoil what is said not to matter.

At every hook they overwrite the dead bytes of each frame and the unread variables. If the analysis
is right, the program takes the same path and passes the same values to `observe` as without that.
"""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

from baton_host.flow.facts import settings_for
from baton_host.installation import ROOT
from baton_host.needs import tool
from baton_host.program import builder
from baton_host.symbols.elf import Elf

PRELUDE = """
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __cplusplus
extern "C"
#endif
void observe(long);
"""
SPOILER = r"""
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
extern char baton_compiled_start[], baton_program_start[], baton_program_end[];
static long dead[60000], unread[600], dead_count, unread_count, reseeds;
static __thread unsigned long noise = 1, path;

static void fill(char* at, long size) {
    while (size--) *at++ = (noise = noise * 6364136223846793005 + 1442695040888963407) >> 56;
}
static long read_list(long* list) {
    long count = 0;
    if (scanf("%ld", &count) != 1) abort();
    for (long i = 0; i < count; i++) if (scanf("%ld", &list[i]) != 1) abort();
    return count;
}
__attribute__((constructor(50))) static void begin(void) {
    dead_count = read_list(dead), unread_count = read_list(unread);
    if (scanf("%ld", &reseeds) != 1) abort();
}
__attribute__((destructor)) static void end(void) { fprintf(stderr, "path %lx\n", path); }

static long first_at(long address) {
    long low = 0, high = dead_count / 3;
    while (low < high) {
        long middle = (low + high) / 2;
        if (dead[3 * middle] < address) low = middle + 1; else high = middle;
    }
    return 3 * low;
}
void spoil(char** frame) {
    if (frame[1] > baton_program_start) path = path * 31 + (long)frame[1];
    for (; frame[1] > baton_compiled_start && frame[1] <= baton_program_end;
         frame = (char**)frame[0])
        for (long i = first_at((long)frame[1]); dead[i] == (long)frame[1]; i += 3)
            fill(frame[0] - dead[i + 1], dead[i + 2]);
    for (long i = 0; i < unread_count; i += 2) fill((char*)unread[i], unread[i + 1]);
    if (reseeds) srand(noise++);
}
void observe(long value) { fprintf(stderr, "%ld\n", value); }
int sleep(unsigned time) { return printf("slept %u\n", time) < 0; }
int usleep(unsigned time) { return sleep(time); }
int nanosleep(const struct timespec* time, struct timespec* rest) { return sleep(time->tv_nsec); }
int __tsan_atomic32_load(int* at) { return *at; }
void __tsan_atomic32_store(int* at, int value) { *at = value; }
int __tsan_atomic32_fetch_add(int* at, int value) { return (*at += value) - value; }
"""
KEPT = "rax rdi rsi rdx rcx r8 r9 r10 r11".split()
SPOIL_KEEPING_ALL = "; ".join([
    "push %rbp; mov %rsp, %rbp; pushfq", *(f"push %{name}" for name in KEPT),
    "and $-16, %rsp; sub $512, %rsp; fxsave (%rsp); mov %rbp, %rdi; call spoil; fxrstor (%rsp)",
    "lea -80(%rbp), %rsp", *(f"pop %{name}" for name in reversed(KEPT)), "popfq; pop %rbp"])
LIBRARY_CALLS = "printf fprintf putchar rand rand_r sleep usleep nanosleep _ZNSolsEi".split()


class Facts(NamedTuple):
    executable: Path
    settings: dict

    def numbers(self, key):
        return [int(word) for word in self.settings.get(key, "").split(",") if word]

    @property
    def unread(self):
        """The names of the variables, without what gcc adds to a static one's."""
        elf = Elf(self.executable)
        return {re.sub(r"^_ZL\d+|\.\d+$", "", elf.symbol_at(address).name)
                for address in self.numbers("unread")[::2]} - {"randtbl", "unsafe_state"}

    def run(self, spoils=True):
        """What it printed, and what it observed."""
        pointers = Elf(self.executable).address_of("unsafe_state")
        pairs = zip(self.numbers("unread")[::2], self.numbers("unread")[1::2])
        lists = [self.numbers("dead"), [n for pair in pairs if pair[0] != pointers for n in pair]]
        words = [word for each in lists for word in (len(each), *each)]
        words = [*words, self.settings.get("rand-is-unread", 0)] if spoils else [0, 0, 0]
        done = subprocess.run([self.executable], input=" ".join(map(str, words)), timeout=60,
                              capture_output=True, text=True, errors="replace")
        return done.stdout, f"{done.stderr}status {done.returncode}"


def built(source, *cflags):
    return builder.build_files([str(source)], ["-w", *cflags], "check-2")


def link_for_host(source, *cflags):
    folder = source.parent
    compiled, = builder.compile_files([str(source)], ["-w", *cflags], "check-2")
    own = subprocess.run([tool("readelf"), "-sW", compiled], capture_output=True, text=True).stdout
    needed = re.findall(r"(?m) UND (\S+)$", own)
    hooks = [name for name in needed if re.match("__tsan_(?!atomic32)|__sanitizer|baton_", name)]
    calls = [name for name in needed if name in LIBRARY_CALLS]
    stubs = {**dict.fromkeys(hooks, "ret"),
             **{f"baton_stub_{name}": f"jmp {name}" for name in calls}}
    (folder / "stubs.s").write_text('.section .note.GNU-stack, "", @progbits\n.text\n' + "".join(
        f".globl {name}; .type {name}, @function; {name}: {SPOIL_KEEPING_ALL}; {last}\n"
        for name, last in stubs.items()))
    (folder / "spoiler.c").write_text(SPOILER)
    renames = [f"--redefine-sym={name}=baton_stub_{name}" for name in calls]
    subprocess.run([tool("objcopy"), *renames, compiled, "host.user.o"], cwd=folder, check=True)
    subprocess.run([tool("gcc"), "-w", "-static", "-no-pie", "-pthread", "host.user.o", "stubs.s",
                    "spoiler.c", *["-lstdc++"] * (source.suffix != ".c"), "-lm",
                    f"-Wl,--eh-frame-hdr,-T,{ROOT}/user/runtime/program.ld", "-o", "host"],
                   cwd=folder, check=True)
    return folder / "host"


def facts_of(executable, prints_matter=False, sleeps_matter=False):
    return Facts(executable, settings_for(executable, prints_matter, sleeps_matter))
