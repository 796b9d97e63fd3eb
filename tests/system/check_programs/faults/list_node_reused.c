// check: misuse or race or crash | a node is looked up, the lock dropped, the node replaced, and the old one written
#include <pthread.h>
#include <stdlib.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_t t[8];
struct n { int key, hits; } *head;
struct n *mk(int k) { struct n *x = malloc(sizeof *x); x->key = k; x->hits = 0; return x; }
void *a(void *arg) { pthread_mutex_lock(&m); struct n *x = head; pthread_mutex_unlock(&m); pthread_mutex_lock(&m); x->hits++; pthread_mutex_unlock(&m); return 0; }
int main(void) { head = mk(1); pthread_create(&t[0], 0, a, 0); pthread_mutex_lock(&m); free(head); head = mk(2); pthread_mutex_unlock(&m); pthread_join(t[0], 0); free(head); }
