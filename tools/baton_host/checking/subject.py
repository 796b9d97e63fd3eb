"""The program that is being checked, and how to boot it under the checker."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..flow.facts import settings_for
from ..machine.boot import Boot, Setup, boot_for
from ..program import source_text
from ..program.builder import Program, Sources
from ..running.environment import program_environment
from .rules import Rules

# The C library then keeps the stack of every thread that has ended, for the next run's threads.
TUNABLES = "glibc.pthread.stack_cache_size=68719476736"


class Subject(NamedTuple):
    sources: Sources
    program: Program
    arguments: list[str]
    setup: Setup

    def boot(self, rules: Rules, settings: dict[str, object], words: Sequence[str] = (),
             kernel: str = "kernel.elf") -> Boot:
        """`settings` are those of user/check/settings.cpp."""
        everything: dict[str, object] = {
            **{name.replace("_", "-"): int(value) for name, value in rules._asdict().items()
               if isinstance(value, int)},
            "recovers": int(rules.on_deadlock != "stop"), "void-main": int(self._has_void_main()),
            **self._code_facts(rules), **settings}
        environment = {
            **program_environment(), "GLIBC_TUNABLES": TUNABLES,
            "BATON_CHECK": " ".join(f"{key}={value}" for key, value in everything.items())}
        setup = self.setup._replace(cpus=1, on_deadlock=rules.on_deadlock, avoids=rules.avoids)
        return boot_for(self.program, self.arguments, environment, setup, ["check", *words], kernel)

    def _code_facts(self, rules: Rules) -> dict[str, str]:
        if rules.version == 1:
            return {}
        return settings_for(self.program.executable, rules.outcomes,
                            rules.trust_sleep or rules.cooperative)

    def _has_void_main(self) -> bool:
        return any(re.search(r"\bvoid\s+main\s*\(", source_text.read_text(path))
                   for path in self.sources.files)

    def has_atomic_assembly(self) -> bool:
        """The compiler does not tell the checker what such an instruction reads and writes."""
        statement = r"""\b(__)?asm(__)?\b[\w\s]*\(\s*("[^"]*"\s*)*"[^"]*(xchg|\block\b)"""
        return any(re.search(statement, text) for text in self.sources.texts())
