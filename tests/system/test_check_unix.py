"""`baton check` on processes, pipes, files, System V and signals: right and wrong neighbours."""

import pytest
from check_helpers import NO_HURRY, PROGRAMS, assert_proved, check, replay

CORRECT = {
    "processes.c": """
        copies_do_not_race, wait_orders, semaphore, condition, barrier, mapped_twice 1, named 1,
        atomic, endless, statuses, polls_for_child, fork_with_threads 1, kills_workers,
        prints, pipe, pipe_orders_memory, pipe_between_threads, ping_pong, poll -1, fifo, file 2,
        log, lock_file, semop 1, semop_both_at_once, semop_endless, messages 1, posix_messages 1""",
    "signals.c": """
        sigsuspend, spins, lost_update 1, half_done 1, two_become_one 1, post_in_handler 1,
        interrupted_read 1, reaps 1, sigwait, raise, alarm_stops_workers, alarm_cuts_sleep,
        watchdog 2, timeout_by_jump""",
}
BROKEN = {
    ("processes.c", "race"): """
        race, race_with_parent, waits_for_one, copied_lock, mapped_twice 2, named 2,
        looks_then_creates, semop 2, zero_then_add""",
    ("processes.c", "deadlock"): """
        copied_signal, cycle, lost_wake_up, stuck_orphan, fork_with_threads, kills_workers 1,
        pipe 1, semop_cycle, holder_has_ended""",
    ("processes.c", "assertion"): """
        atomic_in_two_steps, either_ends_first, looks_once, orphan, pipe_order, short_read,
        reader_leaves, poll 10, file 0, file 1, removed_early, messages 0, posix_messages 0,
        killed_half_way, tries_file_lock, shared_position""",
    ("processes.c", "livelock"): "spins_on_a_copy",
    ("processes.c", "misuse"): "not_process_shared, log 1, log 2",
    ("signals.c", "deadlock"): "pause, lock_in_handler, reaps 0, alarm_then_pause",
    ("signals.c", "crash"): "watchdog 1",
    ("signals.c", "assertion"): """
        handler_too_late 0, handler_too_late 1, lost_update 0, half_done 0, two_become_one 0,
        post_in_handler 0, interrupted_read 0, jumps_half_way""",
}


def programs(file, cases):
    return [f"{file} {case.strip()}" for case in cases.split(",")]


@pytest.mark.parametrize("program", [
    program for file, cases in CORRECT.items() for program in programs(file, cases)])
def test_a_correct_program_is_proved(baton, program):
    assert_proved(check(baton, program))


@pytest.mark.parametrize("program, verdict", [
    (program, verdict) for (file, verdict), cases in BROKEN.items()
    for program in programs(file, cases)])
def test_a_fault_is_found_and_replayed(baton, program, verdict):
    found = check(baton, program)
    assert (found.verdict, found.status) == (verdict, 66), found.stderr
    assert found.json["checker_bug"] is False, found.stderr
    again = replay(baton, program, found.json["schedule"])
    assert again.finding == found.finding, again.stderr


def test_peterson_between_processes_needs_a_fence(baton):
    assert_proved(check(baton, "processes.c peterson", "--allow-races"))
    done = check(baton, "processes.c peterson", "--allow-races", "--memory", "tso")
    assert done.verdict == "assertion"


def test_outcomes_hold_what_each_process_prints(baton):
    done = check(baton, "processes.c prints", "--outcomes")
    assert sorted(outcome["output"] for outcome in done.json["outcomes"]) == ["0\n1\n", "1\n0\n"]


@pytest.mark.parametrize("program", ["alarm_then_pause", "handler_too_late 1",
                                     "alarm_cuts_sleep 4"])
def test_trusted_sleeps_order_signals(baton, program):
    assert_proved(check(baton, f"signals.c {program}", "--trust-sleep"))


def test_a_timer_without_end_is_bounded_and_says_so(baton):
    done = check(baton, "signals.c sleeps_through_ticks", schedules=100)
    assert (done.verdict, done.json["complete"]) == ("ok", False)
    assert any("2 timeouts in a row" in gap for gap in done.json["gaps"])


def test_nothing_is_proved_past_an_exec(baton):
    done = check(baton, "processes.c exec")
    assert not done.json["complete"] and "exec" in done.stderr


def test_a_thread_reads_a_file_from_the_programs_folder(baton, write):
    write("file.c", (PROGRAMS / "reads_own_source.c").read_bytes())
    assert_proved(baton("check", "file.c", *NO_HURRY))
