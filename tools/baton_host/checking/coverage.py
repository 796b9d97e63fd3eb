"""What a search covered, in figures and in words."""

import textwrap

from .. import terminal
from ..reports.phrases import count
from ..symbols.debug_info import DebugInfo
from ..symbols.place import at
from .rules import Rules
from .search import Search

WIDTH = 100


class Coverage:
    def __init__(self, search: Search, rules: Rules, has_assembly: bool, gaps: list[str]) -> None:
        self._search, self._rules = search, rules
        self._gaps = gaps + self._find_gaps() + ["Inline assembly was not followed."] * has_assembly
        first = search.jobs[0].tally
        self.complete = bool(first.number("exhausted")) and not self._gaps
        # Once the exhaustive search has ended, the random schedules were among its own.
        self.schedules = first.number("covered") if self.complete else search.schedules

    def _most(self, key: str) -> int:
        return max(job.tally.number(key) for job in self._search.jobs)

    def _find_gaps(self) -> list[str]:
        gaps = {
            "cut": f"Runs that had not ended after {count(self._most('depth'), 'step')} were cut "
                   "off there.",
            "endless": "The program does not always end; its loops were followed until they "
                       "repeated.",
            "expiries": f"After {count(self._most('expiries'), 'timeout')} in a row, a thread's "
                        "timed waits expired only when nothing else could run.",
            "inexact": "Threads race on a block of more than 4,096 bytes, of which only the "
                       "start was compared.",
            "limit": "Some run reached one of Baton's limits; baton run names it.",
        }
        return [sentence for key, sentence in gaps.items() if self._most(key)] + self._unseen()

    def _unseen(self) -> list[str]:
        for job in self._search.jobs:
            if name := job.tally.text("unseen"):
                where = at(DebugInfo(self._search.subject.program.executable).locate(
                    job.tally.number("unseen_site")))
                what = "a call into the C++ library" if name.startswith("_Z") else name
                return [f"The checker can't see what {what}{where} does to memory, and other "
                        "threads were running then."]
        return []

    def json(self) -> dict[str, object]:
        return {"schedules": self.schedules, "complete": self.complete,
                "seconds": round(self._search.seconds, 3), "depth": self._most("depth"),
                "gaps": self._gaps, "assumptions": self._rules.assumptions()}

    def text(self, nothing: str = "no failure") -> str:
        if self.complete and self.schedules == 1:
            heading = f"{nothing} in the only schedule"
        elif self.complete:
            heading = f"{nothing} in all {self.schedules:,} schedules"
        else:
            heading = f"{nothing} in {count(self.schedules, 'schedule')}; the search was not " \
                      "complete" + " (stopped by Ctrl-C)" * self._search.interrupted
        sentences = [*self._gaps, f"Assumed: {'; '.join(self._rules.assumptions())}."]
        return "\n".join([terminal.paint(heading, "good" if self.complete else "strong"),
                          *(line for sentence in sentences
                            for line in textwrap.wrap(sentence, WIDTH))])
