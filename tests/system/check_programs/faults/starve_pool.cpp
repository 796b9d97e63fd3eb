// check --starvation: starvation | on its second way in, main waits for 2 units while small enters 5 times
#include <baton/baton.h>
baton::Pool pool{2}; baton::Section s;
void small() { pool.request(1); for (int i = 0; i < 5; ++i) { pool.request(1); s.enter(); s.leave(); pool.release(1); } pool.release(1); }
int main() {
    pool.request(2); s.enter(); s.leave(); pool.release(2);
    baton::Thread t{small};
    pool.request(2); s.enter(); s.leave(); pool.release(2);
}
