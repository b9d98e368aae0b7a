/*
 * A model of a file server, for the benchmarks:  slow_disk FOLDER MOUNT-POINT
 *
 * It shows FOLDER read-only, and takes a millisecond over each look-up, open and listing. As with
 * NFS by default, the kernel may keep attributes for three seconds. It keeps no missing name.
 */
#define FUSE_USE_VERSION 31
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { ROUND_TRIP_NANOSECONDS = 1000000, ATTRIBUTE_SECONDS = 3 };

static char *exported;

/* Waits as for the server's answer, and gives the path on the server. */
static const char *ask_server(const char *path) {
    static _Thread_local char whole[2 * PATH_MAX];
    nanosleep(&(struct timespec){.tv_nsec = ROUND_TRIP_NANOSECONDS}, NULL);
    snprintf(whole, sizeof whole, "%s%s", exported, path);
    return whole;
}

static int outcome(long result) { return result < 0 ? -errno : (int)result; }

static void *on_mount(struct fuse_conn_info *connection, struct fuse_config *settings) {
    (void)connection;
    settings->use_ino = 1;
    settings->attr_timeout = ATTRIBUTE_SECONDS;
    settings->entry_timeout = ATTRIBUTE_SECONDS;
    return NULL;
}

static int on_status(const char *path, struct stat *status, struct fuse_file_info *file) {
    (void)file;
    return outcome(lstat(ask_server(path), status));
}

static int on_link(const char *path, char *target, size_t room) {
    int length = outcome(readlink(ask_server(path), target, room - 1));
    if (length < 0) {
        return length;
    }
    target[length] = '\0';
    return 0;
}

static int on_open(const char *path, struct fuse_file_info *file) {
    int descriptor = outcome(open(ask_server(path), O_RDONLY));
    file->fh = (uint64_t)descriptor;
    return descriptor < 0 ? descriptor : 0;
}

static int on_read(const char *path, char *bytes, size_t count, off_t offset,
                   struct fuse_file_info *file) {
    (void)path;
    return outcome(pread((int)file->fh, bytes, count, offset));
}

static int on_close(const char *path, struct fuse_file_info *file) {
    (void)path;
    return outcome(close((int)file->fh));
}

static int on_list(const char *path, void *listing, fuse_fill_dir_t add, off_t offset,
                   struct fuse_file_info *file, enum fuse_readdir_flags flags) {
    (void)offset, (void)file, (void)flags;
    DIR *folder = opendir(ask_server(path));
    if (folder == NULL) {
        return -errno;
    }
    struct dirent *entry;
    while ((entry = readdir(folder)) != NULL) {
        struct stat kind = {.st_mode = DTTOIF(entry->d_type), .st_ino = entry->d_ino};
        add(listing, entry->d_name, &kind, 0, 0);
    }
    return outcome(closedir(folder));
}

int main(int count, char **arguments) {
    static const struct fuse_operations operations = {
        .init = on_mount, .getattr = on_status, .readlink = on_link, .open = on_open,
        .read = on_read,  .release = on_close,  .readdir = on_list,
    };
    if (count != 3 || (exported = realpath(arguments[1], NULL)) == NULL) {
        fputs("usage: slow_disk FOLDER MOUNT-POINT\n", stderr);
        return 2;
    }
    char *for_fuse[] = {arguments[0], "-r", arguments[2]};
    return fuse_main(3, for_fuse, &operations, NULL);
}
