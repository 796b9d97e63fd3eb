/* Each case looks like one of family_stuck.c, but something can still end the wait. */
#include "family_stage.h"

#include <sys/time.h>

/* The statement runs in a child, most likely once its parent waits. */
#define LATER IN_CHILD for (int once = (let_others_block(), 1); once; once = 0)

static volatile sig_atomic_t has_come;

static void take_note(int signal_number) {
    has_come = 1;
}

/* Its handler ends a wait with EINTR. */
static void handle(int signal_number) {
    const struct sigaction action = {.sa_handler = take_note};
    has_come = 0;
    OK(sigaction(signal_number, &action, NULL));
}

/* It repeats, so that it does not matter whether the first comes too early. */
static void set_ticking(long microseconds) {
    const struct itimerval timer = {{0, microseconds}, {0, microseconds}};
    OK(setitimer(ITIMER_REAL, &timer, NULL));
}

static void alarm_ends_each_wait(void) {
    handle(SIGALRM);
    set_ticking(5000);
    FAILS(pause(), EINTR);
    FAILS(sem_wait(&b->done), EINTR);
    FAILS(read(fd[0], &byte, 1), EINTR);
    FAILS(msgrcv(mail, &letter, 1, 0, 0), EINTR);
    set_ticking(0);
}

static void post_done(int signal_number) {
    sem_post(&b->done);
}

static void alarm_of_another_process(void) {
    IN_CHILD {
        signal(SIGALRM, post_done);
        set_ticking(5000);
        pause();
    }
    OK(sem_wait(&b->done));
    reap();
    while (sem_trywait(&b->done) == 0) continue;
}

static void alarm_kills_a_stuck_child(void) {
    int status = 0;
    IN_CHILD {
        signal(SIGALRM, SIG_DFL);
        set_ticking(5000);
        sem_wait(&b->done);
    }
    wait(&status);
    EXPECT(WTERMSIG(status), SIGALRM);
}

static void late_post(void) {
    LATER sem_post(&b->done);
    OK(sem_wait(&b->done));
    reap();
}

static void grandchild_posts(void) {
    IN_CHILD LATER sem_post(&b->done);
    reap();
    OK(sem_wait(&b->done));
}

static void late_unlock(void) {
    IN_CHILD {
        pthread_mutex_lock(&b->locks[0]);
        meet();
        let_others_block();
        pthread_mutex_unlock(&b->locks[0]);
    }
    meet();
    OK(pthread_mutex_lock(&b->locks[0]));
    OK(pthread_mutex_unlock(&b->locks[0]));
    reap();
}

static void late_write_beside_its_own_end(void) {
    LATER write(fd[1], "x", 1);
    EXPECT(read(fd[0], &byte, 1), 1);
    reap();
}

static void late_close(void) {
    int ends[2];
    OK(pipe(ends));
    LATER close(ends[1]);
    close(ends[1]);
    EXPECT(read(ends[0], &byte, 1), 0);
    reap();
}

static void late_reader(void) {
    LATER for (long left = sizeof flood; left > 0;) left -= read(fd[0], flood, left);
    EXPECT(write(fd[1], flood, sizeof flood), sizeof flood);
    reap();
}

static void late_opener(void) {
    OK(mkfifo("orders", 0600));
    LATER open("orders", O_WRONLY);
    REQUIRE(open("orders", O_RDONLY) > 0);
    reap();
    OK(unlink("orders"));
}

static void late_message(void) {
    LATER msgsnd(mail, &letter, 1, 0);
    EXPECT(msgrcv(mail, &letter, 1, 0, 0), 1);
    reap();
}

static void late_zero(void) {
    LATER add(1, -1, 0);
    add(1, 0, 0);
    reap();
}

static void exit_gives_back(void) {
    IN_CHILD {
        add(0, -1, SEM_UNDO);
        locked("checking");
        meet();
        let_others_block();
    }
    meet();
    close(locked("checking"));
    add(0, -1, 0);
    reap();
    OK(unlink("checking"));
}

static void late_removal(void) {
    LATER msgctl(mail, IPC_RMID, NULL);
    REQUIRE(msgrcv(mail, &letter, 1, 0, 0) < 0);
    reap();
}

/* The detector is more patient with a program that links kill, so that is built apart. */
#ifdef WITH_KILL
static void late_signal(void) {
    sigset_t none;
    sigemptyset(&none);
    handle(SIGUSR1);
    set_blocked(SIG_BLOCK, SIGUSR1);
    LATER kill(getppid(), SIGUSR1);
    while (!has_come) sigsuspend(&none);
    reap();
}

static void late_kill(void) {
    const pid_t child = fork();
    if (child == 0) read(fd[0], &byte, 1);
    let_others_block();
    OK(kill(child, SIGKILL));
    EXPECT(wait(NULL), child);
}

static void late_continue(void) {
    const pid_t child = fork();
    if (child == 0) _exit(raise(SIGSTOP));
    EXPECT(waitpid(child, NULL, WUNTRACED), child);
    let_others_block();
    OK(kill(child, SIGCONT));
    reap();
}
#endif

int main(void) {
    static const struct test_case cases[] = {CASE(alarm_ends_each_wait),
                                             CASE(alarm_of_another_process),
                                             CASE(alarm_kills_a_stuck_child),
                                             CASE(late_post),
                                             CASE(grandchild_posts),
                                             CASE(late_unlock),
                                             CASE(late_write_beside_its_own_end),
                                             CASE(late_close),
                                             CASE(late_reader),
                                             CASE(late_opener),
                                             CASE(late_message),
                                             CASE(late_zero),
                                             CASE(exit_gives_back),
                                             CASE(late_removal),
#ifdef WITH_KILL
                                             CASE(late_signal),
                                             CASE(late_kill),
                                             CASE(late_continue)
#endif
    };
    set_the_stage();
    return run_cases(cases, COUNT(cases), NULL);
}
