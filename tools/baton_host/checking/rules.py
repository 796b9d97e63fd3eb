"""The options that decide how a program behaves under the checker, and how to boot it so."""

import hashlib
import re
import shlex
from typing import NamedTuple

from .. import source_text
from ..builder import Program
from ..catalogue import SOURCE_ENDINGS
from ..machine import boot_for
from ..options import Options
from ..qemu import Boot
from ..session import environment_for

POLICIES = ("stop", "kill", "preempt", "rollback")
# The C library then keeps the stack of every thread that has ended, for the next run's threads.
TUNABLES = "glibc.pthread.stack_cache_size=68719476736"


class Rules(NamedTuple):
    """A token carries these, so that a replay needs no options."""

    cpus: int = 2
    on_deadlock: str = "stop"
    tso: bool = False
    spurious: bool = False
    starvation: bool = False
    trust_sleep: bool = False
    allow_races: bool = False
    outcomes: bool = False
    cooperative: bool = False
    avoids: bool = False

    @staticmethod
    def of(options: Options) -> "Rules":
        cooperative = options.scheduler == "cooperative"
        # One CPU has one store buffer, which all its threads see through.
        tso = options.memory == "tso" and options.cpus > 1 and not cooperative
        # A deadlock that is left alone is a failure all the same.
        policy = "stop" if options.on_deadlock == "alarm" else options.on_deadlock
        return Rules(options.cpus, policy, tso, options.spurious, options.starvation,
                     options.trust_sleep, options.allow_races, options.outcomes, cooperative,
                     options.avoid is not None)

    def apply_to(self, options: Options) -> None:
        options.on_deadlock = self.on_deadlock
        options.avoid = "banker" if self.avoids else None

    def assumptions(self) -> list[str]:
        said = ["x86's store buffers (TSO)" if self.tso else "sequentially consistent memory",
                "one spurious wakeup for each thread" if self.spurious else "no spurious wakeups",
                "shorter sleeps end first" if self.trust_sleep else "sleeps order nothing"]
        if self.cooperative:
            said.append("threads switch only when they block, sleep or yield")
        elif self.cpus == 1:
            said.append("one CPU")
        return said + ["races allowed"] * self.allow_races


def boot_to_check(program: Program, options: Options, rules: Rules, settings: dict[str, object],
                  words: list[str] | None = None, kernel: str = "kernel.elf") -> Boot:
    """`settings` are those of user/check/settings.cpp."""
    everything: dict[str, object] = {
        **{name.replace("_", "-"): int(value) for name, value in rules._asdict().items()
           if isinstance(value, int)},
        "recovers": int(rules.on_deadlock != "stop"), "void-main": int(_has_void_main(options)),
        **settings}
    environment = {**environment_for(options), "GLIBC_TUNABLES": TUNABLES,
                   "BATON_CHECK": " ".join(f"{key}={value}" for key, value in everything.items())}
    rules.apply_to(options)
    boot = boot_for(program, options, environment, ["check", *(words or [])], kernel)
    return boot._replace(cpus=1)


def _sources(options: Options) -> list[str]:
    if options.entry:
        return [str(options.entry.source)]
    return [path for path in options.operands if path.endswith(SOURCE_ENDINGS)]


def _has_void_main(options: Options) -> bool:
    return any(re.search(r"\bvoid\s+main\s*\(", source_text.read_text(path))
               for path in _sources(options))


def has_atomic_assembly(options: Options) -> bool:
    """The compiler does not tell the checker what such an instruction reads and writes."""
    statement = r"""\b(__)?asm(__)?\b[\w\s]*\(\s*("[^"]*"\s*)*"[^"]*(xchg|\block\b)"""
    return any(re.search(statement, text) for text in _texts(options))


def _texts(options: Options) -> list[str]:
    return [source_text.read_text(path).replace("\r\n", "\n") for source in _sources(options)
            for path in source_text.with_local_headers(source, [])]


def _short_hash(parts: list[str], size: int) -> int:
    return int.from_bytes(hashlib.sha256(ascii(parts).encode()).digest()[:size], "big")


def program_mark(options: Options) -> int:
    """From the source and not the binary, so that a token outlives this version of Baton."""
    return _short_hash([*_texts(options), *options.cflags], 3)


def arguments_mark(options: Options) -> int:
    return _short_hash(options.arguments, 1)


def replay_command(options: Options, token: str) -> str:
    words = ["baton", "replay", *options.operands, "--schedule", token]
    if options.cflags:
        words.append(f"--cflags={shlex.join(options.cflags)}")
    for name, value in (("--input", options.input), ("--ram", options.ram)):
        if name in options.given:
            words += [name, str(value)]
    if options.arguments != (options.entry.check_arguments if options.entry else []):
        words += ["--", *options.arguments]
    return shlex.join(words)
