"""The example and the editor's commands in docs/debugging.md, run straight from the page."""

import json
import re
import shlex
import subprocess

import pytest

from baton_host.needs import tool


@pytest.fixture
def blocks(root):
    page = (root / "docs/debugging.md").read_text()
    return lambda language: re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def squeezed(line):
    return " ".join(line.split())


def test_the_worked_example(blocks, baton, write):
    write("handoff.c", blocks("c")[0])
    command, = (block for block in blocks("sh") if "handoff.c" in block)
    steps = [step.splitlines() for step in "".join(blocks("gdb")).split("(gdb) ")[1:]]
    script = [word for typed, *_ in steps for word in ("-ex", "echo @@@", "-ex", typed)]
    done = baton(*shlex.split(command)[1:], "--gdb", "-nx", "-batch", *script)
    assert done.stderr == ""
    for (typed, *shown), output in zip(steps, done.stdout.split("@@@")[1:], strict=True):
        lines = map(squeezed, output.splitlines())  # one pass, so the order counts
        for wanted in shown:
            pattern = ".*".join(map(re.escape, squeezed(wanted).split("...")))
            assert any(re.fullmatch(pattern, line) for line in lines), (typed, wanted, output)


def test_an_editor_can_attach_as_launch_json_says(blocks, start_baton, write, tmp_path):
    launch, = json.loads(blocks("json")[0].replace("${env:HOME}", str(tmp_path)))["configurations"]
    waiting = start_baton("debug", write("handoff.c", blocks("c")[0]), "--wait",
                          env={"XDG_CACHE_HOME": str(tmp_path / ".cache")})
    assert b"paused" in waiting.stderr.readline()
    requests = [f"-file-exec-and-symbols {launch['program']}",
                *(command["text"] for command in launch["customLaunchSetupCommands"]),
                "-break-insert Semaphore::up", "-" + launch["launchCompleteCommand"],
                "-stack-list-frames", "baton threads", "-exec-continue"]
    answers = subprocess.run([tool("gdb"), "-nx", "-q", "--interpreter=mi"], capture_output=True,
                             input="\n".join(requests) + "\n", text=True, timeout=180).stdout
    assert re.search(r'\^done,stack=.*func="Semaphore::up".*func="worker"', answers), answers
    assert re.search(r"worker#1 +running", answers)
    assert waiting.wait(60) == 0
    assert not (tmp_path / ".cache/baton/waiting").is_symlink()
