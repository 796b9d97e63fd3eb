"""The linters that are our own."""

import pytest

import check_imports
from check_includes import faults


def test_an_include_may_point_down_but_not_up(tmp_path):
    (tmp_path / "spin").mkdir()
    (tmp_path / "spin" / "a.h").write_text(
        '#include <stddef.h>\n#include "lib/list.h"\n#include "spin/b.h"\n'
        '#include "sched/thread.h"\n#include "../sync/lock.h"\n')
    assert [fault.removeprefix(f"{tmp_path}/") for fault in faults(tmp_path)] == [
        "spin/a.h:4: spin/ includes sched/, which is not below it",
        "spin/a.h:5: spin/ includes ../sync/, which is not below it"]


def test_a_new_folder_must_be_given_a_place(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "a.cpp").touch()
    [fault] = faults(tmp_path)
    assert "files/ has no place" in fault


@pytest.fixture
def import_faults(tmp_path):
    """The faults of a small package, once these files have been written into it."""
    package = tmp_path / "baton_host"

    def check(files):
        blank = ["__init__.py", "errors.py", "machine/__init__.py", "machine/qemu.py",
                 "commands/__init__.py", "commands/options.py"]
        for name, text in (dict.fromkeys(blank, "") | files).items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text)
        return [fault.removeprefix(f"{package}/") for fault in check_imports.faults(package)]

    return check


def test_an_import_may_name_its_own_folder_and_those_before_it(import_faults):
    assert import_faults({
        "machine/a.py": "import os\nfrom commands import options\nfrom . import qemu\n"
                        "from .. import VERSION, errors\nfrom baton_host.errors import BatonError",
        "commands/run.py": "from ..machine.a import A\nfrom .options import Options"}) == []


@pytest.mark.parametrize("text", [
    "from ..commands.options import Options, parse",
    "from ..commands import options",
    "from .. import errors, commands",
    "from baton_host.commands.options import *",
    "import os, baton_host.commands.options as options",
    "def late():\n    from ..commands.options import Options",
    "if TYPE_CHECKING:\n    from ..commands.options import Options",
])
def test_no_way_of_importing_a_later_folder_passes(import_faults, text):
    assert import_faults({"machine/a.py": text}) == [
        f"machine/a.py:{len(text.splitlines())}: machine imports commands, which is not before it"]


def test_a_module_at_the_top_imports_no_folder(import_faults):
    assert import_faults({"errors.py": "from .machine import qemu"}) == [
        "errors.py:1: errors imports machine, which is not before it"]


@pytest.mark.parametrize("name", ["extras/a.py", "extras.py"])
def test_a_new_part_of_the_package_must_be_given_a_place(import_faults, name):
    assert import_faults({name: ""}) == [f"{name}: extras has no place in check_imports.py"]


def test_a_cycle_inside_a_folder_is_named(import_faults):
    assert import_faults({"machine/a.py": "from .b import B", "machine/b.py": "from . import c",
                          "machine/c.py": "def late():\n    from .a import A"}) == [
        "machine/a.py: a cycle of imports: a -> b -> c -> a"]
