// check: assertion | the two fprintf calls can come in either order, and the program reads the text back
#include <pthread.h>
#include <assert.h>
#include <stdio.h>
FILE *log_file; char *text; size_t size;
void *worker(void *a) { fprintf(log_file, "w"); return 0; }
int main(void) {
    pthread_t t; log_file = open_memstream(&text, &size);
    pthread_create(&t, 0, worker, 0); fprintf(log_file, "m"); pthread_join(t, 0);
    fclose(log_file);
    assert(text[0] == 'm');
}
