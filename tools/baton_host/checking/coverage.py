"""What a search covered, in figures and in words."""

import textwrap
from functools import cached_property

from .. import terminal
from ..reports.phrases import count
from ..symbols.debug_info import DebugInfo
from ..symbols.place import at
from .narration import Names
from .rules import Rules
from .search import Search, graph_mib

WIDTH = 100
MANY_VALUES = 8  # fewer are most likely a loop's count of threads
SHRINK = "For a proof, try fewer threads or rounds."


class Coverage:
    def __init__(self, search: Search, rules: Rules, has_assembly: bool, gaps: list[str]) -> None:
        self._search, self._rules = search, rules
        self._tally = search.jobs[0].tally  # the others run only random schedules
        # These may hide a failure on any schedule, however short.
        blind_spots = [*gaps, *self._blind_spots(),
                       *["Inline assembly was not followed."] * has_assembly]
        is_proved = bool(self._tally.number("proved")) and (rules.outcomes
                                                            or not self._most("failed"))
        self.complete = is_proved and not blind_spots
        self.has_own_bug = bool(self._tally.number("bug"))
        self._by_order = self._tally.number("by_order") if self.complete else 0
        # Once partial-order reduction has ended, all other schedules were among its own.
        self.schedules = self._by_order or search.schedules
        self._gaps = blind_spots + ([] if is_proved else self._why_it_stopped())
        self._covered = {"steps": 0}
        for measure in () if blind_spots else ("steps", "preemptions"):
            if f"covered_{measure}" in self._tally.fields:
                self._covered[measure] = self._tally.number(f"covered_{measure}")

    @cached_property
    def _info(self) -> DebugInfo:
        return DebugInfo(self._search.subject.program.executable)

    def _most(self, key: str) -> int:
        return max(job.tally.number(key) for job in self._search.jobs)

    def _blind_spots(self) -> list[str]:
        gaps = {
            "expiries": f"After {count(self._most('expiries'), 'timeout')} in a row, a thread's "
                        "timed waits expired only when nothing else could run.",
            "inexact": "Threads race on a block of more than 4,096 bytes, of which only the "
                       "start was compared.",
            "spurious": "Under --trust-sleep a spurious wakeup was tried only before time passed.",
            "limit": "Some run reached one of Baton's limits; baton run names it.",
        }
        found = [sentence for key, sentence in gaps.items() if self._most(key)]
        if "doubt" in self._tally.fields:
            where = at(self._info.locate(self._tally.number("doubt")))
            found.append(f"No schedule ends, and a thread stays for ever{where}, waiting or going "
                         "round a loop. The checker can't tell whether that is meant.")
        if site := self._most("divisible"):
            found.append(f"A racing access{at(self._info.locate(site))} was taken as one step, "
                         "though the machine makes it in several.")
        for job in self._search.jobs:
            if name := job.tally.text("unseen"):
                where = at(self._info.locate(job.tally.number("unseen_site")))
                what = "a call into the C++ library" if name.startswith("_Z") else name
                return [*found, f"The checker can't see what {what}{where} does to memory, and "
                        "other threads were running then."]
        return found

    def _why_it_stopped(self) -> list[str]:
        search = self._search
        if any(job.tally.number("failed") for job in search.jobs) or self.has_own_bug:
            return ["The search ended at a failure."]
        stopped = {
            "memory": f"The states filled the {graph_mib(search.subject.setup.ram)} MiB that they "
                      "may take; --ram gives them more.",
            "depth": "Some runs were too long to follow, and were cut off.",
            "threads": "States are remembered for 64 threads at most.",
            "astray": "Two runs that looked alike went on differently. Does the program read a "
                      "variable that it has not initialized?",
            "unconfirmed": "The states suggest a race or a hang, which no run could confirm.",
        }.get(self._tally.text("stopped"))
        reasons = [stopped] if stopped else []
        if search.is_random:
            reasons.append("Random schedules prove nothing; the default strategy may.")
        elif search.interrupted:
            reasons.append("Ctrl-C stopped the search.")
        elif self._tally.number("timed_out"):
            reasons.append("The time ran out; --timeout gives more.")
        elif not stopped:
            reasons.append("The count of --schedules ran out.")
        if self._most("cut"):
            reasons.append(f"Runs that had not ended after {count(self._most('depth'), 'step')} "
                           "were cut off there.")
        return reasons if search.is_random else reasons + self._what_to_shrink()

    def _what_to_shrink(self) -> list[str]:
        names = Names(self._info, [], {})
        advice = []
        for record in self._search.jobs[0].transcript.all("growing"):
            name = names.variable(record) if record.number("values") >= MANY_VALUES else ""
            if name and not name.startswith("a variable on "):
                verb = "keeps growing, and takes" if self._most("cut") else "takes"
                advice.append(f"{name}{at(self._info.locate(record.number('site')))} {verb} "
                              f"{record.number('values'):,} values in one run, each a new state.")
                break
        if self._tally.number("clock"):
            advice.append("Threads read the clock, so each time that it shows is a new state.")
        return [*advice, SHRINK]

    def json(self) -> dict[str, object]:
        return {"schedules": self.schedules, "states": self._search.states,
                "complete": self.complete, "covered": None if self.complete else self._covered,
                "seconds": round(self._search.seconds, 3), "depth": self._most("depth"),
                "gaps": self._gaps, "assumptions": self._assumptions(),
                "checker_bug": self.has_own_bug}

    def _assumptions(self) -> list[str]:
        reads_clock = self._tally.number("clock") and not self._rules.trust_sleep
        return self._rules.assumptions() \
            + ["one seed for rand"] * self._tally.number("seeded") \
            + ["the clock moves by sleeps, readings and one long delay"] * bool(reads_clock)

    def _heading(self, nothing: str) -> str:
        states = count(self._search.states, "state")
        if self._by_order == 1:
            return f"{nothing} in the only schedule"
        if self._by_order:
            return f"{nothing} in all {self.schedules:,} schedules"
        if self.complete:
            return f"{nothing} in all schedules, which pass through {states}"
        return (f"{nothing} in {count(self.schedules, 'schedule')}"
                + f" and {states}" * bool(self._search.states) + "; the search was not complete"
                + " (stopped by Ctrl-C)" * self._search.interrupted)

    def text(self, nothing: str = "no failure") -> str:
        steps, most = self._covered["steps"], self._covered.get("preemptions")
        bounds = [f"of up to {count(steps, 'step')}"] * bool(steps)
        if most is not None:
            bounds.append(f"with up to {count(most, 'preemption')}" if most
                          else "with no preemption")
        sentences = [f"Covered in full: all schedules {', and all '.join(bounds)}."] * bool(bounds)
        if self.complete and self._tally.number("endless") and not self._by_order:
            sentences.append("The program can run for ever, and then some thread keeps working.")
        sentences += [*self._gaps, f"Assumed: {'; '.join(self._assumptions())}."]
        heading = terminal.paint(self._heading(nothing), "good" if self.complete else "strong")
        wrapped = (textwrap.wrap(terminal.harmless(sentence), WIDTH) for sentence in sentences)
        return "\n".join([heading, *(line for lines in wrapped for line in lines)])
