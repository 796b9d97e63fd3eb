"""A story in Chrome's trace event format, which Perfetto opens."""

import json
from collections.abc import Iterator

from . import FORMAT
from .history import ACTIVITIES, ARROWS, STEP_NANOSECONDS, Span, Thread
from .storyboard import Story

TraceEvent = dict[str, object]
COUNTED = ("semaphore", "pool", "pipe", "queue")
TAIL = 20  # what is still so at the end is drawn for a twentieth longer, or a deadlock has no width


def text(story: Story) -> str:
    header = {"displayTimeUnit": "ns", "otherData": {
        "generator": "baton", "format": FORMAT, "program": story.title, "verdict": story.verdict,
        "steps_left_out": story.forgotten, "warnings": story.warnings}}
    start = story.steps[0].step.time
    times = [told.step.time - start for told in story.steps]
    times.append(times[-1] + times[-1] // TAIL + STEP_NANOSECONDS)
    events = ",\n".join(map(json.dumps, (*_names(story), *_spans(story, times),
                                         *_steps(story, times))))
    return f'{json.dumps(header).removesuffix("}")}, "traceEvents": [\n{events}\n]}}\n'


def _at(thread: Thread | None, nanoseconds: int) -> TraceEvent:
    return {"pid": thread.process if thread else 1, "tid": thread.id if thread else 0,
            "ts": nanoseconds / 1000}


def _names(story: Story) -> Iterator[TraceEvent]:
    for process in sorted({thread.process for thread in story.threads}):
        name = story.title if process == 1 else f"process {process}"
        yield {"ph": "M", "name": "process_name", "pid": process, "args": {"name": name}}
    for thread in story.threads:
        yield {"ph": "M", "name": "thread_name", **_at(thread, 0),
               "args": {"name": story.name(thread)}}
    for warning in story.warnings:
        yield {"ph": "i", "s": "g", "cat": "warning", "name": warning, **_at(None, 0)}


def _label(story: Story, span: Span) -> str:
    what = story.name(span.object)
    if span.what == "holds":
        units = f"{span.number} of " if span.number > 1 else ""
        return f"{story.name(span.thread)} holds {units}{what}" + (span.mode and f" to {span.mode}")
    if span.mode == "signal":
        return "waiting for a signal"
    return {"running": f"running on CPU {span.number}", "blocked": f"blocked on {what}",
            "spinning": f"spinning on {what}, on CPU {span.number}",
            "stuck": "deadlocked"}.get(span.what, span.what)


def _spans(story: Story, times: list[int]) -> Iterator[TraceEvent]:
    for serial, span in enumerate(story.spans):
        start, end = times[span.start], times[span.end]
        if span.what in (*ACTIVITIES, "stuck"):
            yield {"ph": "X", "cat": span.what, "name": _label(story, span),
                   **_at(span.thread, start), "dur": (end - start) / 1000}
        elif span.what == "holds":  # these overlap without nesting, so they get tracks of their own
            for phase, time in (("b", start), ("e", end)):
                yield {"ph": phase, "cat": "holds", "name": _label(story, span), "id": serial,
                       **_at(span.thread, time)}
        elif span.what == "value" and span.object and span.object.kind in COUNTED:
            yield {"ph": "C", "name": story.name(span.object), "pid": span.object.key.pid or 1,
                   "ts": start / 1000, "args": {"value": span.number}}


def _steps(story: Story, times: list[int]) -> Iterator[TraceEvent]:
    for index, (step, sentence, place) in enumerate(story.steps):
        time = times[index]
        details: dict[str, object] = {"step": story.forgotten + index + 1}
        if place:
            details["at"] = str(place)
        if step.verb == "output":
            details["text"] = step.text
        event = _at(step.thread, time) | {"cat": "step", "name": sentence, "args": details}
        if step.verb not in ARROWS or not step.other:
            yield {"ph": "i", "s": "g" if step.verb in ("finding", "end") else "t", **event}
            continue
        # A flow joins the slices around its two ends, and a waker that has just ended has none.
        yield {"ph": "X", **event, "dur": STEP_NANOSECONDS / 2 / 1000}
        flow: TraceEvent = {"cat": step.verb, "name": ARROWS[step.verb], "id": index}
        yield {"ph": "s", **flow, **_at(step.thread, time + 1)}
        yield {"ph": "f", "bp": "e", **flow, **_at(step.other, time + 2)}
