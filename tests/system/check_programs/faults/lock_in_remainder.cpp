// check --starvation: ok | m is first come, first served; log_lock is in the remainder, not on the way into s
#include <baton/baton.h>
#include <cstdio>
baton::Semaphore m{1}, log_lock{1};
baton::Section s;
void w() {
    for (int i = 0; i < 4; i++) {
        m.wait(); s.enter(); s.leave(); m.signal();
        log_lock.wait(); puts("done"); log_lock.signal();
    }
}
int main() { baton::Thread a{w}, b{w}; }
