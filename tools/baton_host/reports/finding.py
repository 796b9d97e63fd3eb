"""What a report says, in the program's own names and lines, apart from how it is shown."""

from dataclasses import dataclass, field

from ..symbols.place import Place


@dataclass
class Use:
    """An object that a thread holds or waits for."""

    name: str
    kind: str  # as in abi::kind_names
    at: Place | None = None
    units: int = 1
    mode: str = ""
    held_by: list[str] = field(default_factory=list)  # those who stand in the way
    remark: str = ""
    processes: list[int] = field(default_factory=list)  # at a pipe's other end, or awaited


@dataclass
class ThreadReport:
    name: str
    id: int
    state: str
    at: Place | None = None
    started_at: Place | None = None
    is_anonymous: bool = False  # its name is not one that the user wrote
    priority: int = 0
    wants: list[Use] = field(default_factory=list)
    holds: list[Use] = field(default_factory=list)
    backtrace: list[Place] = field(default_factory=list)
    inside: str = ""  # the library function that the innermost frame called
    forked_as: int = 0  # its process, if fork made this thread


@dataclass
class Matrices:
    """The lectures' tables: a row for each thread, a column for each pool."""

    pools: list[str]
    threads: list[str]
    allocation: list[list[int]]
    request: list[list[int]]
    claim: list[list[int]] | None
    available: list[int]
    total: list[int]


@dataclass
class Recovery:
    policy: str
    victim: str | None  # None if the policy could not be applied
    reason: str


@dataclass
class Finding:
    kind: str  # a verdict
    message: str
    threads: list[ThreadReport] = field(default_factory=list)  # the culprits
    advice: str = ""
    cause: str = ""  # one word, for programs
    object: str | None = None
    behind: list[ThreadReport] = field(default_factory=list)  # stuck only because the culprits are
    remarks: list[str] = field(default_factory=list)
    backtrace_of: ThreadReport | None = None
    matrices: Matrices | None = None
    recovery: Recovery | None = None
    call: str = ""  # the function that Baton lacks
    unsupported: "Finding | None" = None  # a lacked call came before this, and is reported first

    @property
    def recovered(self) -> bool:
        return bool(self.recovery and self.recovery.victim)
