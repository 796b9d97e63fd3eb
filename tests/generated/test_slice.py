"""`baton check` agrees with Spin on the first seeds. `make generated` runs many more."""

from pathlib import Path

import pytest

from .compare import Plan, batches, compare

pytestmark = pytest.mark.needs("spin")

# The time is far more than any of these needs, so that no result depends on the machine's speed.
PLAN = Plan(share=8, seconds=150)


@pytest.mark.parametrize("seeds", batches(range(60)), ids=lambda seeds: f"{seeds[0]}-{seeds[-1]}")
def test_baton_agrees_with_spin(seeds):
    records = compare(seeds, PLAN)
    assert all(each["runs"] for each in records)
    disagreements = [each for each in records if each["complaints"]]
    assert not disagreements, "\n".join(
        f"seed {each['seed']}: {each['complaints']}\n"
        + Path(each["folder"], "report.txt").read_text() for each in disagreements)
