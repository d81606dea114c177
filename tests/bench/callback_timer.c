// Preloaded into a JACK client, this notes the processor time of each of its callbacks. Unlike the wall
// clock, that leaves out the time for which the system kept the thread off its core.
//
// CALLBACK_TIMES names an existing file of 64-bit integers. The first counts the callbacks, and the others
// receive their nanoseconds until the file is full.
#include <dlfcn.h>
#include <fcntl.h>
#include <jack/jack.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static JackProcessCallback process;
static _Atomic int64_t *times;
static int64_t capacity;

static int64_t thread_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static int timed_process(jack_nframes_t frames, void *argument) {
    int64_t began = thread_nanoseconds();
    int result = process(frames, argument);
    int64_t took = thread_nanoseconds() - began, count = times[0];
    if (count < capacity) {
        times[count + 1] = took;
        times[0] = count + 1;
    }
    return result;
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback callback, void *argument) {
    const char *path = getenv("CALLBACK_TIMES");
    int file = path ? open(path, O_RDWR) : -1;
    if (file < 0)
        abort();
    off_t size = lseek(file, 0, SEEK_END);
    times = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    __typeof__(jack_set_process_callback) *original = dlsym(RTLD_NEXT, "jack_set_process_callback");
    if (times == MAP_FAILED || !original)
        abort();
    capacity = size / (off_t)sizeof *times - 1;
    process = callback;
    return original(client, timed_process, argument);
}
