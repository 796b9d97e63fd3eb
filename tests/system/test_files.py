"""--files and --save-files: what a program can read of the host, and what it can change."""

import os
import shlex
import signal

import pytest

from baton_host.machine.host_folder import HostFolder
from baton_host.machine.protocol import Frame
from baton_host.running import written_files
from baton_host.running.written_files import SaveFolder, WrittenFiles

# Each argument is a letter for what to do, and then a path.
TOOL = r"""
    #include <assert.h>
    #include <dirent.h>
    #include <pthread.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <sys/stat.h>
    #include <unistd.h>
    void* talk(void* unused) {
        for (int i = 0; i < 200; i++) fprintf(stderr, "%999d\n", i);
        return 0;
    }
    int main(int count, char** words) {
        pthread_t talker = 0;
        for (int i = 1; i < count; i++) {
            char what = words[i][0], *path = words[i] + 1;
            FILE* file = what == 'r' || what == 'w' ? fopen(path, (char[]){what, 0}) : 0;
            if (what == 'r' && !file) putchar('-');
            if (what == 'r' && file) for (int c; (c = getc(file)) != EOF;) putchar(c);
            if (what == 'w' && file) fputs("written", file);
            if (file) fclose(file);
            if (what == 'd') mkdir(path, 0777);
            if (what == 'u') unlink(path);
            if (what == 't') truncate(path, 9000);
            if (what == 'o') pthread_create(&talker, 0, talk, 0);
            if (what == 'a') assert(access(path, R_OK) != 0);
            while (what == 's') continue;
            DIR* folder = what == 'l' ? opendir(path) : 0;
            for (struct dirent* entry; folder && (entry = readdir(folder));)
                if (entry->d_name[0] != '.' || entry->d_name[1] > '.') printf("%s ", entry->d_name);
        }
        if (talker) pthread_join(talker, 0);
    }
"""
WAYS_OUT = ["../secret", "sub/../../secret", "..", "link", "folder-link/secret", "folder-link",
            "inner-link", ".hidden", ".git/config", "sub/.hidden", ".absent", "fifo", "dangling"]


@pytest.fixture(scope="module")
def tool(tmp_path_factory):
    path = tmp_path_factory.mktemp("tool") / "tool.c"
    path.write_text(TOOL)
    return path


@pytest.fixture
def home(write, tmp_path):
    for name in ("secret", "home/.hidden", "home/.git/config", "home/sub/.hidden"):
        write(name, "secret")
    write("home/a.txt", "A")
    write("home/sub/é b.txt", "B")
    home = tmp_path / "home"
    for name, target in {"link": "../secret", "folder-link": "..", "inner-link": ".hidden",
                         "dangling": "../made"}.items():
        (home / name).symlink_to(target)
    os.mkfifo(home / "fifo")
    return home


def contents(folder):
    return {os.path.relpath(path, folder): path.read_bytes() for path in folder.rglob("*")
            if path.is_file() and not path.is_symlink()}


def test_the_program_reads_the_current_folder_or_the_one_named(baton, tool, home):
    words = ["--", "ra.txt", "r./sub/é b.txt", "rsub/../a.txt", "rabsent", "l.", "lsub"]
    for done in (baton("run", tool, *words, cwd=home), baton("run", tool, "--files", home, *words)):
        assert (done.stdout, done.verdict) == ("ABA-a.txt sub é b.txt ", "ok")
    assert baton("run", tool, "--files", "none", *words, cwd=home).stdout == "----"


def test_the_program_reads_nothing_else(baton, tool, home, tmp_path):
    paths = [*WAYS_OUT, tmp_path / "secret", home / "a.txt", f"/files/../{tmp_path}/secret"]
    paths.remove("..")
    done = baton("run", tool, "--", *(f"r{path}" for path in paths), "lfolder-link", "l.git",
                 cwd=home)
    assert done.stdout == "-" * len(paths)


def test_no_request_of_the_kernels_leads_out(home, tmp_path):
    folder = HostFolder(str(home))
    for path in [*WAYS_OUT, str(tmp_path / "secret"), "/", ".", "sub//..", "sub/", "a.txt\0"]:
        for verb in "?<":
            assert folder.answer((verb + path).encode()) == b"x" + bytes(16), path
    for request in (b"", b">a.txt"):
        assert folder.answer(request)[:1] == b"x"
    for request in (b"<absent", b"<a.txt/below", b"<fifo/below", b"<" + b"n" * 999, b"?\xff"):
        assert folder.answer(request) == b"n" + bytes(16)


def test_a_file_that_is_too_large_is_not_read(home):
    os.truncate(home / "a.txt", 1 << 32)
    assert HostFolder(str(home)).answer(b"<a.txt") == b"x" + bytes(16)


def test_all_machines_of_a_check_get_the_same_answers(home):
    folder, requests = HostFolder(str(home), replayable=True), [b"<a.txt", b"<new", b"<"]
    before = list(map(folder.answer, requests))
    for name in ("a.txt", "new"):
        (home / name).write_text("changed")
    assert list(map(folder.answer, requests)) == before


def test_a_long_answer_crosses_the_programs_output(baton, write, tool):
    data = bytes(range(251)) * 4000  # more than a frame, and than a pipe holds
    done = baton("run", tool, "--", "o", "r" + write("long", data))
    assert (done.stdout_bytes, len(done.stderr), done.status) == (data, 200_000, 0)


def test_files_come_through_com1_if_they_must(baton, write, tool):
    data = bytes(range(251)) * 20
    done = baton("run", tool, "--", "r" + write("short", data), "rabsent",
                 env={"BATON_QEMU_ARGS": "-global virtio-serial-device.event_idx=off"})
    assert done.stdout_bytes == data + b"-"


def test_the_replay_command_has_the_folder(baton, tool, home):
    done = baton("check", tool, "--files", "home", "--timeout", 100, "--", "wout", "aa.txt")
    assert done.verdict == "assertion" and "--save-files" not in done.stderr
    assert baton(*shlex.split(done.json["replay"])[1:]).verdict == "assertion"


def test_what_is_written_stays_in_the_guest_and_is_named(baton, tool, home, tmp_path):
    before = contents(tmp_path)
    done = baton("run", tool, "--", "wa.txt", "ra.txt", "wnew", "usub/é b.txt", "wlink",
                 "w../secret", "w/tmp/x", "w/var/tmp/x", "w/dev/shm/x", cwd=home)
    assert done.stdout == "written" and contents(tmp_path) == before
    assert [note for note in done.json["notes"] if "wrote" in note] == [
        "the program wrote a.txt, new and link, in the guest's memory only; --save-files DIR "
        "copies them out",
        "the program wrote /secret outside its folder, so --save-files does not save it"]


def test_saving_never_leaves_its_folder(baton, tool, home, tmp_path):
    os.link(tmp_path / "secret", home / "hard")
    before = contents(tmp_path)
    done = baton("run", tool, "--files", "none", "--save-files", "home", "--",
                 "dfolder-link", "d.git", "dsub", "dnew", *(f"w{path}" for path in WAYS_OUT),
                 "w../x", "whard", "wa.txt", "wnew/file", "tnew/file")
    assert contents(tmp_path) == before | {"home/hard": b"written", "home/a.txt": b"written",
                                           "home/new/file": b"written".ljust(9000, b"\0")}
    for said in ("put hard, a.txt and new/file in home", "/x outside its folder",
                 "dangling: a symbolic link is in the way", "starts with a dot", "fifo: some"):
        assert said in done.stderr


def heading(path, size):
    return Frame("N", size.to_bytes(8, "little") + path)


def test_no_name_from_the_kernel_is_saved_outside(tmp_path):
    files = WrittenFiles(SaveFolder(str(tmp_path / "out")), pytest.fail)
    for path in (b"../x", b"a/../../x", bytes(tmp_path / "x"), b"", b"a/", b"x\0", b"n" * 999):
        files.feed(heading(b"/files/" + path, 1))
        files.feed(Frame("W", b"!"))
    assert contents(tmp_path) == {} and "did not save ../x" in files.notes()[0]


def test_saving_stops_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(written_files, "MAX_SAVED_BYTES", 3)
    stops = []
    files = WrittenFiles(SaveFolder(str(tmp_path)), lambda: stops.append(1))
    for name in (b"a", b"b", b"c"):
        files.feed(heading(b"/files/" + name, 2))
        files.feed(Frame("W", b"!!"))
    assert contents(tmp_path) == {"a": b"!!"} and stops == [1]
    assert "did not save b and any later file" in files.notes()[1]


def test_files_are_saved_after_a_finding(baton, tool, tmp_path):
    done = baton("run", tool, "--save-files", "new/out", "--", "wlog", "alog")
    assert (done.verdict, contents(tmp_path)) == ("assertion", {"new/out/log": b"written"})


def test_files_are_saved_when_the_program_is_stopped(start_baton, write, tmp_path):
    process = start_baton("run", "--save-files", "out", write("a.c", r"""
        #include <stdio.h>
        int main(void) { fclose(fopen("empty", "w")); fputs("ready\n", stderr); for (;;) {} }
    """))
    assert process.stderr.readline() == b"ready\n"
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130 and contents(tmp_path / "out") == {"empty": b""}
