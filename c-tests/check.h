/* The few checks that the C tests share. A test program's last argument is an empty folder. */

#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "rpackage.h"

#ifdef _WIN32
#define mkdir(path, mode) mkdir(path)
#define setenv(name, value, overwrite) _putenv_s(name, value)
#define LIST_SEPARATOR ";"
#else
#define LIST_SEPARATOR ":"
#endif

static int checks_passed, checks_failed;
static const char *scratch;

static inline void record(int passed, int line, const char *what, const char *detail) {
    if (passed) {
        checks_passed++;
    } else {
        checks_failed++;
        printf("line %d: %s: %s\n", line, what, detail);
    }
}

static inline void check_text(const char *got, const char *wanted, int line, const char *what) {
    record(got != NULL && strcmp(got, wanted) == 0, line, what, got != NULL ? got : "NULL");
}

#define CHECK(condition) record((condition), __LINE__, #condition, "false")
#define CHECK_TEXT(got, wanted) check_text((got), (wanted), __LINE__, #got)
#define CHECK_OK(call) CHECK((call) == RPKG_OK)
/* The call, which returns a pointer or RPKG_OK, must fail with this message. */
#define CHECK_FAILS(resolver, succeeded, message) \
    (CHECK(!(succeeded)), CHECK_TEXT(Rpkg_ErrorMessage(resolver), message))

/* The strings of an array, with a space between them. */
static inline const char *joined(const char *const *array) {
    static char text[4096];
    size_t length = 0;
    text[0] = '\0';
    for (; array != NULL && *array != NULL && length < sizeof text; array++) {
        length += snprintf(text + length, sizeof text - length, "%s%s", length ? " " : "", *array);
    }
    return array != NULL ? text : NULL;
}

/* `format` with the scratch folder for each %1$s. Several results can be in use at once. */
static inline const char *at(const char *format) {
    static char texts[8][2048];
    static int next;
    char *text = texts[next++ % 8];
    size_t length = 0;
    for (const char *mark; (mark = strstr(format, "%1$s")) != NULL; format = mark + 4) {
        length += snprintf(text + length, sizeof texts[0] - length, "%.*s%s", (int)(mark - format),
                           format, scratch);
    }
    snprintf(text + length, sizeof texts[0] - length, "%s", format);
    return text;
}

static inline void put(const char *relative, const char *contents) {
    char path[2048];
    snprintf(path, sizeof path, "%s/%s", scratch, relative);
    for (char *slash = path; (slash = strchr(slash + 1, '/')) != NULL; *slash = '/') {
        *slash = '\0';
        mkdir(path, 0777);
    }
    FILE *file = fopen(path, "wb");
    if (file == NULL || fputs(contents, file) < 0 || fclose(file) != 0) {
        perror(path);
        exit(2);
    }
}

static inline int summary(const char *name) {
    printf("%s: %d passed, %d failed\n", name, checks_passed, checks_failed);
    return checks_failed != 0;
}

#endif
