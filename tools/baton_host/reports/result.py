"""How a run or a search ended: its verdict, its exit status and its JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ..errors import STATUS_FAILED, STATUS_FINDING, STATUS_TIMEOUT, BatonError

if TYPE_CHECKING:
    from .finding import Finding

FORMAT = 1
STATUSES = {"timeout": STATUS_TIMEOUT, "unsupported": STATUS_FAILED}


class Result:
    def __init__(self, verdict: str, exit_status: int | None = None,
                 findings: Sequence["Finding"] = (), notes: Sequence[str] = (),
                 extra: Mapping[str, object] | None = None) -> None:
        self.seen = verdict  # the verdict, but for what Baton lacks
        self.exit_status = exit_status  # the program's own; None if Baton ended it
        self.findings = list(findings)
        self.notes = list(notes)
        self.extra = dict(extra or {})  # further members of the JSON object

    @property
    def verdict(self) -> str:
        failure = next((finding for finding in self.findings if not finding.recovered), None)
        return "unsupported" if failure and failure.unsupported else self.seen

    @property
    def status(self) -> int:
        """What `baton` exits with."""
        if self.verdict == "ok":
            return self.exit_status or 0
        return STATUSES.get(self.verdict, STATUS_FINDING)

    def write_json(self, path: str) -> None:
        from .render_json import finding_json

        prefaces = [finding.unsupported for finding in self.findings if finding.unsupported]
        document = {"format": FORMAT, "verdict": self.verdict, "exit_status": self.exit_status,
                    "findings": [finding_json(finding) for finding in prefaces + self.findings],
                    "notes": self.notes, **self.extra}
        write_output(path, json.dumps(document, indent=1) + "\n")


def write_output(path: str, text: str) -> None:
    try:
        with open(path, "w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
    except OSError as error:
        raise BatonError(f"cannot write {path}: {error.strerror}") from None
