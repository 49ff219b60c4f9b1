#include "daemon/record/disk.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { ROUND_MS = 100 };

struct Disk {
    pthread_t thread;
    int wake_fd, nudge_fd;
    Ring added;
    atomic_bool should_stop;
    float buffer[TAKE_CHUNK_FRAMES * 2 * MAX_BUSES];
};

static void *write_takes(void *context)
{
    Disk *disk = context;
    Take *takes[MAX_TAKES];
    int count = 0;
    while (!disk->should_stop) {
        while (count < MAX_TAKES && ring_pop(&disk->added, (void *)&takes[count]))
            count++;
        bool has_more = false;
        for (int i = count - 1; i >= 0; i--) {
            const bool was_new = takes[i]->state == TAKE_NEW;
            bool is_finished = false;
            has_more |= take_step(takes[i], disk->buffer, &is_finished);
            if (is_finished) {
                takes[i]->state = TAKE_CLOSED;
                takes[i] = takes[--count];
            }
            if (was_new || is_finished)
                eventfd_write(disk->wake_fd, 1);
        }
        if (!has_more &&
            poll(&(struct pollfd){disk->nudge_fd, POLLIN, 0}, 1, count ? ROUND_MS : -1) > 0)
            eventfd_read(disk->nudge_fd, &(eventfd_t){0});
    }
    return NULL;
}

static void destroy(Disk *disk)
{
    ring_destroy(&disk->added);
    close(disk->nudge_fd);
    free(disk);
}

Disk *disk_start(int wake_fd)
{
    Disk *disk = calloc(1, sizeof *disk);
    if (!disk)
        return NULL;
    disk->wake_fd = wake_fd;
    disk->nudge_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (disk->nudge_fd >= 0 && ring_init(&disk->added, MAX_TAKES, sizeof(Take *)) &&
        pthread_create(&disk->thread, NULL, write_takes, disk) == 0)
        return disk;
    destroy(disk);
    return NULL;
}

void disk_stop(Disk *disk)
{
    disk->should_stop = true;
    disk_nudge(disk);
    pthread_join(disk->thread, NULL);
    destroy(disk);
}

void disk_add(Disk *disk, Take *take)
{
    ring_push(&disk->added, (const void *)&take);
    disk_nudge(disk);
}

void disk_nudge(Disk *disk)
{
    eventfd_write(disk->nudge_fd, 1);
}
