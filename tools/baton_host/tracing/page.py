"""A story as one HTML page: the files of web/, and the story as JSON, which web/trace.js reads."""

import base64
import hashlib
import json
import os
import string
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Generic, TypeVar

from ..errors import BatonError
from ..program import source_text
from ..reports.finding import Finding
from ..reports.names import noun
from ..symbols.place import Place
from ..terminal import harmless
from . import FORMAT
from .history import ARROWS, OPEN, Object, Step, Thread
from .sentences import mark
from .storyboard import Story

WEB = Path(__file__).parent / "web"
SCRIPTS = ("dom.js", "trace.js", "lanes.js", "graph.js", "source.js", "objects.js", "pools.js",
           "summary.js", "main.js")
SCHEDULING = ("begin", "run", "sleep", "wake up")  # the steps that the reader may choose to skip
NONE = -1

T = TypeVar("T", bound=Hashable)


class Table(Generic[T]):
    """Numbers things in order of first use, so that the page holds each of them once."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self.items = {item: number for number, item in enumerate(items)}

    def __call__(self, item: T | None) -> int:
        return NONE if item is None else self.items.setdefault(item, len(self.items))


def html(story: Story) -> str:
    script = "\n".join(['"use strict";', *(_asset(name) for name in SCRIPTS)])
    # With no "<" in the data, nothing that the user wrote can close its element.
    data = json.dumps(_document(story), separators=(",", ":")).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return string.Template(_asset("page.html")).substitute(
        format=FORMAT, style=_asset("page.css"), data=data, script=script, script_digest=digest)


def _asset(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def _printable(text: str) -> str:
    return "\n".join("\t".join(map(harmless, line.split("\t")))
                     for line in text.replace("\r\n", "\n").split("\n"))


def _document(story: Story) -> dict[str, object]:
    """Steps and spans are stored as columns of numbers, which is small and quick to read."""
    threads, objects = Table(story.threads), Table(story.objects)
    words: Table[str] = Table()
    places: Table[Place] = Table()
    files: Table[str] = Table()
    steps = [told.step for told in story.steps]
    return {
        "format": FORMAT, "title": story.title, "verdict": story.verdict,
        "warnings": story.warnings, "forgotten": story.forgotten, "failure": story.failure,
        "findings": {index: _finding(finding) for index, finding in story.findings.items()},
        "threads": [_thread(story, thread, objects) for thread in story.threads],
        "objects": [_object(story, target, threads) for target in story.objects],
        "steps": {
            "time": [step.time - steps[0].time for step in steps],
            "thread": [threads(step.thread) for step in steps],
            "object": [objects(step.object) for step in steps],
            "woken": [threads(step.other) if step.verb in ARROWS else NONE for step in steps],
            "minor": [int(step.verb in SCHEDULING) for step in steps],
            "sentence": [words(told.sentence) for told in story.steps],
            "output": [words(_printable(step.text)) if step.verb == "output" else NONE
                       for step in steps],
            "note": [words(_note(step)) for step in steps],
            "place": [places(told.place) for told in story.steps],
        },
        "spans": {
            "what": [words(span.what) for span in story.spans],
            "thread": [threads(span.thread) for span in story.spans],
            "object": [objects(span.object) for span in story.spans],
            "number": [span.number for span in story.spans],
            "mode": [words(span.mode) for span in story.spans],
            "start": [span.start for span in story.spans],
            "end": [span.end for span in story.spans],
        },
        # These three come last, because the columns above fill them.
        "words": list(words.items),
        "places": [{"file": files(place.path), "line": place.line} for place in places.items],
        "files": [_file(path) for path in files.items],
    }


def _note(step: Step) -> str | None:
    return harmless(step.text if step.verb == "note" else mark(step)) or None


def _finding(finding: Finding) -> dict[str, object]:
    closing = finding.recovery.reason if finding.recovery else finding.advice
    return {"remarks": [harmless(text) for text in (*finding.remarks, closing) if text]}


def _thread(story: Story, thread: Thread, objects: Table[Object]) -> dict[str, object]:
    wait = thread.longest_wait
    return {"name": story.name(thread), "first": thread.first_step - story.forgotten,
            "longestWait": wait and {
                "time": wait.nanoseconds, "object": objects(wait.object),
                "start": wait.start - story.forgotten,
                "steps": None if wait.end == OPEN else wait.end - wait.start}}


def _object(story: Story, target: Object, threads: Table[Thread]) -> dict[str, object]:
    return {"name": story.name(target), "kind": target.kind, "noun": noun(target.kind),
            "isPool": target.key.kind == "pool", "isInternal": target.is_internal,
            "total": target.total,
            "thread": threads(target.thread), "taken": target.times_taken,
            "waited": target.times_waited, "totalWait": target.total_wait,
            "longestWait": target.longest_wait}


def _file(path: str) -> dict[str, object]:
    try:
        lines = _printable(source_text.read_text(path)).removesuffix("\n").split("\n")
    except BatonError:
        lines = []  # as when a #line directive names a file that is not here
    return {"name": harmless(os.path.basename(path)), "lines": lines}
