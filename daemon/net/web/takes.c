#include "daemon/net/web/takes.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/base/files.h"

enum { MAX_LISTED = 500 };

static int open_plain(const char *folder, const char *file)
{
    char path[PATH_MAX];
    struct stat status;
    if (strchr(file, '/') || !path_join(path, folder, file) || lstat(path, &status) != 0 ||
        !S_ISREG(status.st_mode))
        return -1;
    return open(path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
}

static bool read_header(const char *folder, const char *name, size_t name_length,
                        TakeHeader *header)
{
    char file[PATH_MAX];
    char line[TAKE_HEADER_BYTES + 1] = "";
    snprintf(file, sizeof file, "%.*s.score", (int)name_length, name);
    const int fd = open_plain(folder, file);
    if (fd < 0)
        return false;
    const bool has_line = read(fd, line, TAKE_HEADER_BYTES) > 0;
    close(fd);
    return has_line && take_header_parse(header, line, &(Report){0});
}

/* Returns the length of the take's name, which `file` begins with, or 0 if it is no take's file. */
static size_t identify(const char *folder, const char *file, TakeHeader *header)
{
    const char *ending = strrchr(file, '.');
    if (!ending || (strcmp(ending, ".wav") != 0 && strcmp(ending, ".score") != 0))
        return 0;
    if (read_header(folder, file, (size_t)(ending - file), header))
        return (size_t)(ending - file);
    const char *part = memrchr(file, '.', (size_t)(ending - file));
    const bool is_part = part && ending[1] == 'w' && strncmp(part, ".part", 5) == 0 &&
                         part + 5 + strspn(part + 5, "0123456789") == ending;
    return is_part && read_header(folder, file, (size_t)(part - file), header)
               ? (size_t)(part - file)
               : 0;
}

int takes_open(const char *folder, const char *file)
{
    TakeHeader header;
    return identify(folder, file, &header) ? open_plain(folder, file) : -1;
}

static json_t *describe(const char *folder, const char *file)
{
    TakeHeader header;
    char path[PATH_MAX];
    struct stat status;
    const size_t length = strlen(file);
    const size_t name_length =
        length > 4 && strcmp(file + length - 4, ".wav") == 0 ? identify(folder, file, &header) : 0;
    if (!name_length || !path_join(path, folder, file) || lstat(path, &status) != 0 ||
        !S_ISREG(status.st_mode))
        return NULL;
    return json_pack("{ss%sssosfsIsf}", "name", file, length - 4, "file", file, "score",
                     json_sprintf("%.*s.score", (int)name_length, file), "seconds",
                     (double)header.length_frames / header.rate_hz, "bytes",
                     (json_int_t)status.st_size, "modified",
                     (double)status.st_mtim.tv_sec + (double)status.st_mtim.tv_nsec / 1e9);
}

static double modified(const json_t *take)
{
    return json_number_value(json_object_get(take, "modified"));
}

json_t *takes_list(const char *folder)
{
    json_t *takes = json_array();
    DIR *directory = opendir(folder);
    for (const struct dirent *entry = NULL; directory && (entry = readdir(directory));) {
        json_t *take = describe(folder, entry->d_name);
        size_t at = 0;
        while (take && at < json_array_size(takes) &&
               modified(json_array_get(takes, at)) > modified(take))
            at++;
        json_array_insert_new(takes, at, take);
        json_array_remove(takes, MAX_LISTED);
    }
    if (directory)
        closedir(directory);
    return takes;
}
