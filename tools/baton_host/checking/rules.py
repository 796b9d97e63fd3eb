"""The rules that decide how a program may behave under the checker."""

from typing import NamedTuple

POLICIES = ("stop", "kill", "preempt", "rollback")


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
    version: int = 2  # of the token, which decides where the scheduling points are

    def assumptions(self) -> list[str]:
        said = ["x86's store buffers (TSO)" if self.tso else "sequentially consistent memory",
                "one spurious wakeup for each thread" if self.spurious else "no spurious wakeups",
                "shorter sleeps end first" if self.trust_sleep else "sleeps order nothing"]
        if self.cooperative:
            said.append("threads switch only when they block, sleep or yield")
        elif self.cpus == 1:
            said.append("one CPU")
        return said + ["races allowed"] * self.allow_races
