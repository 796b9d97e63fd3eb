/* Each case ends in a deadlock, on every schedule. */
#include "family_stage.h"

static sem_t own_semaphore;
static pthread_mutex_t own_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t own_condition = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t own_barrier;

/* Each of two processes takes one, and then asks for the other's. */
static void cross(void (*take)(int)) {
    const int side = fork() == 0;
    take(side);
    meet();
    take(!side);
}

static void take_mutex(int i) {
    pthread_mutex_lock(&b->locks[i]);
}

static void take_semaphore(int i) {
    sem_wait(&b->turns[i]);
}

static void take_member(int i) {
    add(i, -1, 0);
}

static void take_file(int i) {
    locked(i ? "savings" : "checking");
}

static void cycle_of_mutexes(void) {
    cross(take_mutex);
}

static void cycle_of_semaphores(void) {
    cross(take_semaphore);
}

static void cycle_in_a_set(void) {
    cross(take_member);
}

static void cycle_of_files(void) {
    cross(take_file);
}

static void both_read_first(void) {
    IN_CHILD read(fd[0], &byte, 1);
    read(back[0], &byte, 1);
}

static void both_write_first(void) {
    IN_CHILD write(fd[1], flood, sizeof flood);
    write(back[1], flood, sizeof flood);
}

static void waits_with_the_lock(void) {
    take_mutex(0);
    IN_CHILD take_mutex(0);
    reap();
}

static void reads_with_the_lock(void) {
    take_mutex(0);
    IN_CHILD take_mutex(0);
    read(fd[0], &byte, 1);
}

static void child_is_stuck(void) {
    IN_CHILD sem_wait(&b->done);
    reap();
}

static void own_write_end(void) {
    IN_CHILD write(fd[1], "x", 1);
    while (read(fd[0], &byte, 1) > 0) continue;
}

static void parents_write_end(void) {
    IN_CHILD {
        close(fd[1]);
        read(fd[0], &byte, 1);
    }
    reap();
}

static void siblings_write_end(void) {
    IN_CHILD {
        close(fd[1]);
        read(fd[0], &byte, 1);
    }
    IN_CHILD sem_wait(&b->done);
    close(fd[1]);
    reap();
}

static void full_pipe(void) {
    IN_CHILD write(fd[1], flood, sizeof flood);
    reap();
}

static void own_read_end(void) {
    write(fd[1], flood, sizeof flood);
}

static void lonely_fifo(void) {
    OK(mkfifo("orders", 0600));
    open("orders", O_RDONLY);
}

static void crossed_fifos(void) {
    OK(mkfifo("orders", 0600));
    OK(mkfifo("replies", 0600));
    IN_CHILD open("replies", O_WRONLY);
    open("orders", O_WRONLY);
}

static void empty_queue(void) {
    msgrcv(mail, &letter, sizeof letter.text, 0, 0);
}

static void other_type(void) {
    IN_CHILD msgsnd(mail, &letter, 1, 0);
    msgrcv(mail, &letter, sizeof letter.text, 2, 0);
}

static void full_queue(void) {
    struct mq_attr small = {.mq_maxmsg = 1, .mq_msgsize = 1};
    const mqd_t queue = mq_open("/jobs", O_CREAT | O_RDWR, 0600, &small);
    IN_CHILD for (;;) mq_send(queue, "x", 1, 0);
    reap();
}

static void never_zero(void) {
    add(1, 0, 0);
}

static void unit_is_gone(void) {
    IN_CHILD take_member(0);
    reap();
    take_member(0);
}

static void polls_own_pipe(void) {
    struct pollfd wanted = {fd[0], POLLIN, 0};
    poll(&wanted, 1, -1);
}

static void locks_a_file_twice(void) {
    take_file(0);
    take_file(0);
}

static void copied_semaphore(void) {
    OK(sem_init(&own_semaphore, 1, 0));
    IN_CHILD sem_post(&own_semaphore);
    sem_wait(&own_semaphore);
}

static void copied_local(void) {
    sem_t ready;
    OK(sem_init(&ready, 1, 0));
    IN_CHILD sem_wait(&ready);
    sem_wait(&ready);
}

static void copied_condition(void) {
    IN_CHILD pthread_cond_signal(&own_condition);
    pthread_mutex_lock(&own_mutex);
    pthread_cond_wait(&own_condition, &own_mutex);
}

static void copied_barrier(void) {
    OK(pthread_barrier_init(&own_barrier, NULL, 2));
    fork();
    pthread_barrier_wait(&own_barrier);
}

static void copied_mutex(void) {
    pthread_mutex_lock(&own_mutex);
    IN_CHILD pthread_mutex_lock(&own_mutex);
    pthread_mutex_unlock(&own_mutex);
    reap();
}

static void* idle(void* unused) {
    return unused;
}

static void copied_among_threads(void) {
    in_other_thread(idle, 0);
    copied_semaphore();
}

static void made_after_the_fork(void) {
    IN_CHILD continue;
    OK(sem_init(&own_semaphore, 0, 0));
    sem_wait(&own_semaphore);
}

static void relocked_after_the_fork(void) {
    IN_CHILD continue;
    for (;;) pthread_mutex_lock(&own_mutex);
}

static void* hold_for_a_while(void* unused) {
    pthread_mutex_lock(&own_mutex);
    meet();
    meet();
    pthread_mutex_unlock(&own_mutex);
    return unused;
}

static void held_at_the_fork(void) {
    const pthread_t holder = start(hold_for_a_while, 0);
    meet();
    IN_CHILD pthread_mutex_lock(&own_mutex);
    meet();
    finish(holder);
    reap();
}

static void holder_has_ended(void) {
    IN_CHILD take_mutex(1);
    reap();
    take_mutex(1);
}

static void no_signal(void) {
    IN_CHILD pause();
    reap();
}

static void early_signal(void) {
    signal(SIGUSR1, do_nothing);
    IN_CHILD kill(getppid(), SIGUSR1);
    reap();
    pause();
}

static void early_for_sigsuspend(void) {
    sigset_t none;
    sigemptyset(&none);
    signal(SIGUSR2, do_nothing);
    raise(SIGUSR2);
    sigsuspend(&none);
}

static void blocked_signal(void) {
    signal(SIGUSR1, do_nothing);
    set_blocked(SIG_BLOCK, SIGUSR1);
    IN_CHILD kill(getppid(), SIGUSR1);
    pause();
}

static void stopped_child(void) {
    IN_CHILD raise(SIGSTOP);
    reap();
}

int main(int argc, char** argv) {
    static const struct test_case cases[] = {CASE(cycle_of_mutexes),
                                             CASE(cycle_of_semaphores),
                                             CASE(cycle_in_a_set),
                                             CASE(cycle_of_files),
                                             CASE(both_read_first),
                                             CASE(both_write_first),
                                             CASE(waits_with_the_lock),
                                             CASE(reads_with_the_lock),
                                             CASE(child_is_stuck),
                                             CASE(own_write_end),
                                             CASE(parents_write_end),
                                             CASE(siblings_write_end),
                                             CASE(full_pipe),
                                             CASE(own_read_end),
                                             CASE(lonely_fifo),
                                             CASE(crossed_fifos),
                                             CASE(empty_queue),
                                             CASE(other_type),
                                             CASE(full_queue),
                                             CASE(never_zero),
                                             CASE(unit_is_gone),
                                             CASE(polls_own_pipe),
                                             CASE(locks_a_file_twice),
                                             CASE(copied_semaphore),
                                             CASE(copied_local),
                                             CASE(copied_condition),
                                             CASE(copied_barrier),
                                             CASE(copied_mutex),
                                             CASE(copied_among_threads),
                                             CASE(made_after_the_fork),
                                             CASE(relocked_after_the_fork),
                                             CASE(held_at_the_fork),
                                             CASE(holder_has_ended),
                                             CASE(no_signal),
                                             CASE(early_signal),
                                             CASE(early_for_sigsuspend),
                                             CASE(blocked_signal),
                                             CASE(stopped_child)};
    set_the_stage();
    return run_cases(cases, COUNT(cases), argv[1]);
}
