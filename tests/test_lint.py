"""The one linter that is our own."""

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
