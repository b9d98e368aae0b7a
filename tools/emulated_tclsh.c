/*
 * Runs the AArch64 tclsh in PREFIX under QEMU. Tcl takes this for the program, so the processes
 * that it starts are emulated too.
 *
 * It is linked statically and is no shell script, because `rpackage exec` preloads an AArch64
 * library, of which this machine's loader would complain.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef PREFIX
#define PREFIX "/"
#endif

int main(int count, char **arguments) {
    char *start[] = {"qemu-aarch64-static", "-0", arguments[0], PREFIX "/usr/bin/tclsh8.6"};
    size_t length = sizeof start / sizeof *start;
    char **words = calloc(length + count, sizeof *words);
    if (words != NULL && setenv("QEMU_LD_PREFIX", PREFIX, 1) == 0) {
        memcpy(words, start, sizeof start);
        memcpy(words + length, arguments + 1, count * sizeof *words);
        execvp(words[0], words);
    }
    perror(start[0]);
    return 127;
}
