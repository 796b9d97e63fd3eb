// check --starvation: starvation | w(1) spins on turn with its flag down while w(0) enters 5 times
#include <baton/baton.h>
#include <unistd.h>
#include <cstdlib>
baton::Shared<int> want[2], turn;
baton::Section s;
void w(int i) {
    for (int k = 0; k < (i ? 1 : 5); k++) {
        want[i] = 1;
        while (want[1 - i])
            if (turn != i) {
                want[i] = 0;
                while (turn != i) usleep(rand() % 100);
                want[i] = 1;
            }
        s.enter(); s.leave();
        turn = 1 - i; want[i] = 0;
    }
}
int main() { baton::Thread a{w, 0}, b{w, 1}; }
