"""What the analysis found, as settings for the checker. Each is numbers with commas between.

- `dead`: triples of a return address, a distance and a size, in order of address. While a frame is
  suspended at that call, so many bytes from rbp - distance upward do not matter.
- `unread`: pairs of an address and a size, for global variables that never matter.
- `rand-is-unread`: 1 if no result of rand() matters. Its state is then among the unread.
- `sleeps-are-unread`: 1 if the above rest on that, in a program that could time its sleeps.
- `hidden`: fours of a function's address and length, a distance and a size. No pointer leads to
  those bytes of its frame.
- `endless`: the return addresses of the block hooks at the heads of loops that have no way out.
"""

import json
from collections.abc import Iterable
from pathlib import Path

from ..installation import stamp
from ..program import cache

MOST_BYTES = 60_000  # they travel in an environment variable
MOST_HIDDEN = 500
CLOCKS = r"time|clock|clock_gettime|gettimeofday|timespec_get|ftime|_ZNSt6chrono.*3nowEv"


def settings_for(executable: Path, prints_matter: bool, sleeps_matter: bool) -> dict[str, str]:
    """A setting that would be empty is left out."""
    def make(scratch: Path) -> cache.Product:
        found = _analyse(executable, scratch, prints_matter, sleeps_matter)
        (scratch / "facts").write_text(json.dumps(found))
        return cache.Product(scratch / "facts", "", [])

    # In the cache, an executable is named after its content, and each use changes its time.
    content = executable.name if executable.parent == cache.folder() \
        else cache.fingerprint(str(executable))
    analysis = [stamp(path) for path in sorted(Path(__file__).parent.glob("*.py"))]
    product = cache.fetch([content, prints_matter, sleeps_matter, analysis], ".facts", make)
    return dict(json.loads(product.path.read_bytes()))


def _analyse(executable: Path, scratch: Path, prints_matter: bool,
             sleeps_matter: bool) -> dict[str, str]:
    from .endless import endless_loops
    from .image import Image
    from .unneeded import find_unneeded

    image = Image(executable, scratch)
    unneeded = find_unneeded(image, prints_matter, sleeps_matter)
    rests_on_sleeps = not sleeps_matter and image.uses("(u|nano)?sleep") and image.uses(CLOCKS) \
        and unneeded != find_unneeded(image, prints_matter, True)
    settings = {"endless": _joined(endless_loops(image)),
                "unread": _joined(number for pair in unneeded.unread for number in pair),
                "rand-is-unread": "1" * unneeded.is_rand_unread,
                "sleeps-are-unread": "1" * rests_on_sleeps,
                "hidden": _joined(each for run in unneeded.hidden[:MOST_HIDDEN] for each in run)}
    room = MOST_BYTES - sum(len(f" {key}={value}") for key, value in settings.items()) \
        - len(" dead=")
    kept = {}
    for address in sorted(unneeded.dead, key=lambda at: (at not in image.own_code, at)):
        triples = _joined(number for run in unneeded.dead[address] for number in (address, *run))
        if 0 < len(triples) < room:
            kept[address] = triples
            room -= len(triples) + 1
    settings["dead"] = ",".join(kept[address] for address in sorted(kept))
    return {key: value for key, value in settings.items() if value}


def _joined(numbers: Iterable[int]) -> str:
    return ",".join(map(str, numbers))
