/* Preloaded into the daemon, this writes to standard error each call that the JACK process callback
 * makes to allocate, lock, sleep or write, whether its own or from inside a library. With
 * GUARD_SELF_TEST set, it makes such calls itself, to show that they are seen. */
#include <dlfcn.h>
#include <jack/jack.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-*,cert-*,readability-*): it stands in for the C library

static _Thread_local __attribute__((tls_model("initial-exec"))) bool is_in_callback;
static JackProcessCallback process;
static bool tests_itself;

static void say(const char *text)
{
    syscall(SYS_write, STDERR_FILENO, text, strlen(text));
}

#define GUARD(type, name, parameters, arguments, real)                                             \
    type name parameters                                                                           \
    {                                                                                              \
        if (is_in_callback)                                                                        \
            say("GUARD: the audio thread called " #name "\n");                                     \
        return __extension__(real) arguments;                                                      \
    }
#define NEXT(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

/* dlsym itself allocates, so these go straight to glibc's own. */
void *__libc_malloc(size_t);
void *__libc_calloc(size_t, size_t);
void *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);
GUARD(void *, malloc, (size_t size), (size), __libc_malloc)
GUARD(void *, calloc, (size_t count, size_t size), (count, size), __libc_calloc)
GUARD(void *, realloc, (void *old, size_t size), (old, size), __libc_realloc)
GUARD(void *, aligned_alloc, (size_t unit, size_t size), (unit, size), __libc_memalign)
GUARD(void, free, (void *memory), (memory), __libc_free)
GUARD(int, pthread_mutex_lock, (pthread_mutex_t * lock), (lock), NEXT(pthread_mutex_lock))
GUARD(int, pthread_rwlock_rdlock, (pthread_rwlock_t * lock), (lock), NEXT(pthread_rwlock_rdlock))
GUARD(int, sem_wait, (sem_t * semaphore), (semaphore), NEXT(sem_wait))
GUARD(void, flockfile, (FILE * file), (file), NEXT(flockfile))
GUARD(int, nanosleep, (const struct timespec *time, struct timespec *left), (time, left),
      NEXT(nanosleep))
GUARD(ssize_t, write, (int fd, const void *bytes, size_t size), (fd, bytes, size), NEXT(write))

static int guarded_process(jack_nframes_t frames, void *context)
{
    static bool has_spoken;
    is_in_callback = true;
    if (!has_spoken && tests_itself) {
        char *volatile copy = strdup("from inside the C library");
        free(copy);
        pthread_mutex_lock(&(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER);
    }
    const int result = process(frames, context);
    is_in_callback = false;
    if (!has_spoken)
        say("the guard is watching\n");
    has_spoken = true;
    return result;
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback callback, void *context)
{
    process = callback;
    tests_itself = getenv("GUARD_SELF_TEST");
    return NEXT(jack_set_process_callback)(client, guarded_process, context);
}

// NOLINTEND(bugprone-*,cert-*,readability-*)
