/* The least that a search can cost: list each folder, and read each index once.
 * Prints microseconds. */

#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

static void read_index(int folder, const char *subfolder) {
    static char contents[1 << 16];
    char path[512];
    snprintf(path, sizeof path, "%s/pkgIndex.tcl", subfolder);
    int file = openat(folder, path, O_RDONLY);
    if (file >= 0) {
        while (read(file, contents, sizeof contents) == sizeof contents) {
        }
        close(file);
    }
}

int main(int count, char **folders) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int i = 1; i < count; i++) {
        DIR *folder = opendir(folders[i]);
        if (folder == NULL) {
            continue;
        }
        for (struct dirent *entry; (entry = readdir(folder)) != NULL;) {
            if (entry->d_name[0] != '.' && entry->d_type != DT_REG) {
                read_index(dirfd(folder), entry->d_name);
            }
        }
        closedir(folder);
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf("%ld\n", (end.tv_sec - start.tv_sec) * 1000000 + (end.tv_nsec - start.tv_nsec) / 1000);
    return 0;
}
