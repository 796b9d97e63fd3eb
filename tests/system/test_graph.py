"""--graph, read back through Graphviz."""

import json
import os
import subprocess
from xml.etree import ElementTree

import pytest
from trace_programs import (DEADLOCK, HOSTILE, HOSTILE_FILE, HOSTILE_NAME, HOSTILE_OBJECT,
                            ONE_BY_ONE, PAGES, SEMAPHORE)


def drawn_text(part):
    return [step["text"] for step in part["_ldraw_"] if step["op"] == "T"]


class Graph:
    """`nodes` has the second line under each name; `hot` has the thick arrows."""

    def __init__(self, path):
        done = subprocess.run(["dot", "-Tjson", path], capture_output=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, b"")
        document = json.loads(done.stdout)
        self.comment, self.caption = document["comment"], drawn_text(document)[1]
        self.nodes = dict(map(drawn_text, document["objects"]))
        names = list(self.nodes)
        edges = {(names[edge["tail"]], edge["label"].strip(), names[edge["head"]]): edge
                 for edge in document.get("edges", [])}
        self.arrows = set(edges)
        self.hot = {arrow for arrow, edge in edges.items() if edge.get("penwidth") == "3"}


@pytest.fixture
def graph(baton, write, tmp_path):
    def draw(name, source, verdict, *options):
        done = baton("run", write(name, source), *ONE_BY_ONE, "--graph", "g.dot", *options)
        assert done.verdict == verdict
        return Graph(tmp_path / "g.dot")

    return draw


@pytest.mark.parametrize("verdict, policy", [("deadlock", "stop"), ("ok", "kill")])
def test_only_the_cycle_is_highlighted(graph, verdict, policy):
    drawn = graph("a.c", DEADLOCK, verdict, "--on-deadlock", policy)
    assert drawn.comment == "baton graph, format 1"
    assert drawn.hot == {("a", "held by", "left#1"), ("left#1", "wants", "b"),
                         ("b", "held by", "right#2"), ("right#2", "wants", "a")}
    assert drawn.arrows - drawn.hot == {("main", "joins", "left#1")}
    assert drawn.nodes["main"] == "stuck behind the deadlock"


def test_a_pools_units_are_dots(graph):
    drawn = graph("a.cpp", PAGES, "deadlock")
    assert drawn.nodes["pages"] == "● ● ● ●"
    assert {("pages", "2 held by", "job#1"), ("job#1", "wants 1", "pages")} < drawn.hot


def test_a_run_that_ends_well_is_drawn_at_its_busiest(graph):
    drawn = graph("a.c", SEMAPHORE, "ok")
    assert drawn.caption.startswith("ok; the busiest moment")
    assert drawn.hot == set()
    assert {("seats", "held by", "guest#2"), ("guest#4", "wants 1", "seats")} < drawn.arrows


def test_a_holder_that_has_ended_is_drawn(graph):
    drawn = graph("a.c", """
        #include <pthread.h>
        pthread_mutex_t lock;
        void* forget(void* unused) { pthread_mutex_lock(&lock); return 0; }
        int main(void) {
            pthread_t thread;
            pthread_create(&thread, 0, forget, 0);
            pthread_join(thread, 0);
            pthread_mutex_lock(&lock);
        }
    """, "deadlock")
    assert drawn.nodes["forget#1"] == "ended"
    assert drawn.hot == {("main", "wants", "lock"), ("lock", "held by", "forget#1")}


def test_objects_on_the_heap_have_the_reports_names(baton, write, tmp_path):
    source = DEADLOCK.replace("&a", "&locks[1]").replace("&b", "&locks[2]") \
        .replace("void* left", "#include <stdlib.h>\npthread_mutex_t* locks;\nvoid* left") \
        .replace("one, two;", """one, two;
            locks = malloc(3 * sizeof *locks);
            for (int i = 0; i < 3; ++i) pthread_mutex_init(&locks[i], 0);
            pthread_mutex_lock(&locks[0]);
            pthread_mutex_unlock(&locks[0]);""")
    done = baton("run", write("a.c", source), *ONE_BY_ONE, "--graph", "g.dot")
    assert len(done.waits) == 2
    assert {(who, "wants", what) for who, what in done.waits.items()} \
        < Graph(tmp_path / "g.dot").hot


def test_the_users_text_stays_text_in_svg(baton, write, tmp_path):
    assert baton("run", write(HOSTILE_FILE, HOSTILE), "--graph", "g.svg").verdict == "deadlock"
    texts = [node.text for node in ElementTree.parse(tmp_path / "g.svg").findall(".//{*}text")]
    assert {HOSTILE_NAME, HOSTILE_OBJECT, HOSTILE_FILE.removesuffix(".c")} < set(texts)
    assert "baton graph, format 1" in (tmp_path / "g.svg").read_text()


def test_svg_without_graphviz_is_refused_before_the_run(baton, write, tmp_path):
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in set(os.listdir("/usr/bin")) - {"dot"}:
        (tools / name).symlink_to(f"/usr/bin/{name}")
    done = baton("run", write("a.c", DEADLOCK), "--graph", "g.svg", env={"PATH": str(tools)})
    assert (done.status, done.stdout) == (125, "")
    assert "apt install graphviz" in done.stderr
