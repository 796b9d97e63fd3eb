"""From a seed to the description of a program."""

import random

from .description import PLACES, flat, parts, walk
from .idioms import Draft
from .lifetimes import surround
from .scenarios import SCENARIOS, loan

# Some flaws turn out harmless, so this leaves about half of the programs correct.
FLAWED_SHARE = 0.55


def generate(seed):
    """A first draft, with no flaw, shows which flaws this seed has room for."""
    dice = random.Random(f"flaw {seed}")
    draft = compose(seed, None)
    if draft.offered_flaws and dice.random() < FLAWED_SHARE:
        draft = compose(seed, dice.choice(draft.offered_flaws))
    return draft.program


def compose(seed, flaw):
    draft = Draft(seed, flaw)
    program = draft.program
    scenario = draft.pick(*SCENARIOS)
    draft.note(f"scenario: {scenario.__name__}")
    program.place = draft.pick(*PLACES)
    program.allows_races = scenario is not loan and draft.chance(0.15)
    if program.allows_races:
        draft.note("option: --allow-races")
    work = scenario(draft)
    work.threads = [flat(body) for body in work.threads]
    if work.form == "finite" and draft.chance(0.4) and draft.flaw("a slip at random"):
        slip(draft, draft.pick(*work.threads))
    surround(draft, work)
    program.main, program.workers = flat(program.main), [flat(body) for body in program.workers]
    return draft


def slip(draft, thread):
    """Swaps two neighbours or drops a line, for the bugs that no scenario thought of."""
    bodies = [thread, *(body for statement in walk(thread) for body in parts(statement)[2])]
    body, index = draft.pick(*((body, index) for body in bodies for index in range(len(body))))
    if index:
        body[index - 1], body[index] = body[index], body[index - 1]
    elif isinstance(body[index], str):
        del body[index]
