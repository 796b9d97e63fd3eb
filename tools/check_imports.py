"""Checks that a part of baton_host imports only itself and the parts before it, and in no cycle.

Every import statement counts, also inside a function or under TYPE_CHECKING.
"""

import ast
import graphlib
import sys
from collections.abc import Iterator
from pathlib import Path

LAYERS = ["__init__", "errors", "terminal", "needs", "installation", "symbols", "program",
          "flow", "machine", "reports", "running", "tracing", "checking", "solving", "commands"]


def _imports(path: Path, package: Path) -> Iterator[tuple[int, Path]]:
    """The line of each import from the package, and the file that it names."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            start, names = package.parent, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = path.parents[node.level - 1] if node.level else package.parent
            names = [f"{node.module or ''}.{alias.name}" for alias in node.names]
        else:
            continue
        for file in sorted({_file_of(start.joinpath(*name.split("."))) for name in names}):
            if package in file.parents:
                yield node.lineno, file


def _file_of(name: Path) -> Path:
    """The name is a module's or a folder's, or that of something inside one."""
    files = [name / "__init__.py", Path(f"{name}.py"), name.parent / "__init__.py"]
    return next((file for file in files if file.exists()), Path(f"{name.parent}.py"))


def faults(package: Path) -> Iterator[str]:
    def layer(path: Path) -> str:
        return path.relative_to(package).parts[0].removesuffix(".py")

    allowed: dict[Path, list[Path]] = {}
    for path in sorted(package.rglob("*.py")):
        own = layer(path)
        if own not in LAYERS:
            yield f"{path}: {own} has no place in {Path(__file__).name}"
            continue
        for number, file in sorted(_imports(path, package)):
            if layer(file) in LAYERS[:LAYERS.index(own) + 1]:
                allowed.setdefault(path, []).append(file)
            else:
                yield f"{path}:{number}: {own} imports {layer(file)}, which is not before it"
    try:
        graphlib.TopologicalSorter(allowed).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        yield f"{cycle[0]}: a cycle of imports: {' -> '.join(path.stem for path in cycle)}"


def main(package: str = "tools/baton_host") -> int:
    found = list(faults(Path(package)))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
