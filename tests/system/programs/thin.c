/* Which calls on a semaphore or a condition need the kernel. Prints 1 for each that did. */
#include "cases.h"

#include <sys/mman.h>

/* As in kernel/abi/calls.h and thin.h. */
enum { call_destroy = 1002, kind_semaphore = 3, lost_signal_at = 16, page = 4096 };

/* With its object gone from the kernel, only a call that stays out of it can succeed. */
static void try_without_the_kernel(sem_t* semaphore) {
    long result = call_destroy;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(semaphore), "S"((long)kind_semaphore)
                     : "rcx", "r11", "memory");
    OK(result);
    printf("%d", sem_wait(semaphore) != 0);
    printf("%d", sem_post(semaphore) != 0);
    printf("%d ", sem_trywait(semaphore) != 0);
}

static sem_t semaphore __attribute__((aligned(64)));
static pthread_cond_t condition __attribute__((aligned(64)));

static void* wait_once(void* which) {
    return as_pointer(sem_wait(which));
}

static void after_a_waiter(sem_t* which) {
    OK(sem_init(which, 0, 0));
    const pthread_t waiter = start(wait_once, (long)which);
    let_others_block();
    for (int i = 0; i < 3; ++i) OK(sem_post(which));
    OK(finish(waiter));
    try_without_the_kernel(which);
}

int main(void) {
    OK(sem_init(&semaphore, 0, 2));
    try_without_the_kernel(&semaphore);
    after_a_waiter(&semaphore);
    char* pages = mmap(NULL, 2L * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    after_a_waiter((sem_t*)(pages + page - 8));

    /* Only a signal that stays out of the kernel leaves its note in the condition. */
    for (int i = 0; i < 2; ++i) {
        OK(pthread_cond_signal(&condition));
        printf("%d", *(int*)((char*)&condition + lost_signal_at) == 0);
    }
    return 0;
}
