"""One cause of a deadlock, in words."""

from typing import NamedTuple

from .phrases import listed
from .snapshot import Key, Relation, Thread, is_unix_key
from .who_waits import Scene
from .wording import DEADLOCKS


class Diagnosis(NamedTuple):
    cause: str
    message: str
    advice: str
    culprits: list[Thread]
    remark: str = ""


def diagnosed(sort: str, culprits: list[Thread], remark: str = "", **blanks: object) -> Diagnosis:
    message, advice = (text.format(**blanks) for text in DEADLOCKS[sort])
    return Diagnosis(sort.partition("/")[0], message, advice, culprits, remark)


def subject(scene: Scene, waiting: list[Thread], target: Key) -> dict[str, str]:
    """The blanks of "{who} {wait} on {what}"."""
    return {"who": listed(scene.names_of(waiting)), "what": scene.name(target),
            "wait": "waits" if len(waiting) == 1 else "wait"}


def fellows_of(scene: Scene, wanted: Relation) -> list[Thread]:
    """The threads that are stuck in the same wait. A queue's senders are not its receivers'."""
    return [other for other, its in scene.waiters[wanted.target] if other.stuck
            and (its.mode == wanted.mode or not is_unix_key(wanted.target.key))]
