/*
 * Under a lock or a trace, keeps this library in the programs that a process starts, whatever it
 * has done to LD_PRELOAD. Without either, each call is passed on as it is.
 *
 * These functions may run after vfork, so they take memory only from the stack.
 */

#include "preload.h"

#include <spawn.h>
#include <stdarg.h>

enum { EXECV, EXECVE, EXECVP, EXECVPE, FEXECVE, SPAWN, SPAWNP, SYSTEM, POPEN, WRAPPED_COUNT };

static void *wrapped[WRAPPED_COUNT];

static void find_functions(void) {
    static const char *const names[WRAPPED_COUNT] = {
        "execv", "execve", "execvp", "execvpe", "fexecve", "posix_spawn", "posix_spawnp", "system", "popen",
    };
    find_wrapped(names, wrapped, WRAPPED_COUNT);
}

/* Another library's constructor may start a program before ours has run. */
static void *wrapped_function(int which) {
    if (wrapped[which] == NULL) {
        find_functions();
    }
    return wrapped[which];
}

#define NEXT(name, which) ((__typeof__(name) *)wrapped_function(which))

/* What the process was given. These are copies, since a program may write over its environment. */

static const char PRELOAD[] = "LD_PRELOAD=";

/*
 * Follows our entry in LD_PRELOAD if the child is not to see that. The loader takes it for a
 * separator. After it comes a space and the value to show, or nothing if the variable was unset.
 */
static const char HIDDEN[] = " ::";

static char copies[16 << 10];
static const char *given_preload;
static int was_hidden;
/* Under `exec -lock`, our own variables, for a child that is given none of them. */
static char *kept[32];

static char *copy_of(const char *text) {
    static size_t used;
    size_t size = strlen(text) + 1;
    if (size > sizeof copies - used) {
        return NULL;
    }
    used += size;
    return memcpy(copies + used - size, text, size);
}

static int is_forced(char *const *environment) {
    return setting_in(environment, "RPACKAGE_PRELOAD") != NULL
        && (setting_in(environment, "RPACKAGE_LOCK") != NULL || setting_in(environment, "RPACKAGE_TRACE") != NULL);
}

const char *lock_in_force(void) {
    return setting_in(value_in(environ, "RPACKAGE_PRELOAD") != NULL ? environ : kept, "RPACKAGE_LOCK");
}

/* Gives LD_PRELOAD the value that the parent meant, if ours is there only for the loader. */
static void hide_our_entry(char **entry) {
    char *rest = after(*entry + strlen(PRELOAD), value_in(environ, "RPACKAGE_PRELOAD"));
    char *theirs = rest != NULL ? after(rest, HIDDEN) : NULL;

    was_hidden = theirs != NULL;
    if (was_hidden && *theirs == ' ') {
        *entry = memcpy(theirs + 1 - strlen(PRELOAD), PRELOAD, strlen(PRELOAD));
    } else if (was_hidden) {
        for (; *entry != NULL; entry++) {
            entry[0] = entry[1];
        }
    }
}

__attribute__((constructor)) static void start(void) {
    size_t count = 0;

    find_functions();
    if (&environ == NULL || !is_forced(environ)) {
        return;
    }
    for (char **entry = environ; *entry != NULL; entry++) {
        if (after(*entry, PRELOAD) != NULL) {
            given_preload = copy_of(*entry + strlen(PRELOAD));
            hide_our_entry(entry);
            break;
        }
    }
    for (char **entry = environ; *entry != NULL && setting_in(environ, "RPACKAGE_KEEP") != NULL; entry++) {
        if (after(*entry, "RPACKAGE_") != NULL && count + 1 < COUNT(kept) && (kept[count] = copy_of(*entry)) != NULL) {
            count++;
        }
    }
}

/*
 * A wrapper may start itself again until LD_PRELOAD is just what it wants. So once a process has
 * taken only our entry out, it and its children no longer see that.
 */
static int must_hide(const char *ours, const char *theirs) {
    const char *given_rest = given_preload != NULL ? after(given_preload, ours) : NULL;
    return was_hidden
        || (given_rest != NULL && strcmp(given_rest + (*given_rest == ' '), theirs != NULL ? theirs : "") == 0);
}

/* Starting a program. */

typedef struct {
    int function;
    const char *file;
    char *const *words;
    int descriptor;
    pid_t *process;
    const posix_spawn_file_actions_t *actions;
    const posix_spawnattr_t *attributes;
    const char *mode;
} Call;

/* These two give their shell no environment but ours, so the command itself sets what is added. */
static intptr_t run_in_shell(const Call *call, char *const *added) {
    size_t size = strlen(call->file) + 1;
    for (char *const *entry = added; *entry != NULL; entry++) {
        size += sizeof "export '';" + 4 * strlen(*entry);
    }
    char command[size];
    char *end = command;
    for (char *const *entry = added; *entry != NULL; entry++) {
        end = stpcpy(end, "export '");
        for (const char *letter = *entry; *letter != '\0'; letter++) {
            end = stpcpy(end, *letter == '\'' ? "'\\''" : (char[]){*letter, '\0'});
        }
        end = stpcpy(end, "';");
    }
    stpcpy(end, call->file);
    return call->function == SYSTEM ? NEXT(system, SYSTEM)(command) : (intptr_t)NEXT(popen, POPEN)(command, call->mode);
}

/* `added` is the end of `environment` that we have put there, or NULL. */
static intptr_t perform(const Call *call, char *const *environment, char *const *added) {
    switch (call->function) {
    case EXECV:
    case EXECVP:
        if (added == NULL) {
            return NEXT(execv, call->function)(call->file, call->words);
        }
        return NEXT(execve, call->function == EXECV ? EXECVE : EXECVPE)(call->file, call->words, environment);
    case EXECVE:
    case EXECVPE:
        return NEXT(execve, call->function)(call->file, call->words, environment);
    case FEXECVE:
        return NEXT(fexecve, FEXECVE)(call->descriptor, call->words, environment);
    case SPAWN:
    case SPAWNP:
        return NEXT(posix_spawn, call->function)(call->process, call->file, call->actions, call->attributes, call->words,
                                                 environment);
    default:
        if (added != NULL && call->file != NULL) {
            return run_in_shell(call, added);
        }
        return call->function == SYSTEM ? NEXT(system, SYSTEM)(call->file)
                                        : (intptr_t)NEXT(popen, POPEN)(call->file, call->mode);
    }
}

static intptr_t launch(Call call, char *const *environment) {
    char *const *settings = value_in(environment, "RPACKAGE_PRELOAD") != NULL ? environment : kept;
    if (!is_forced(settings)) {
        return perform(&call, environment, NULL);
    }
    const char *ours = value_in(settings, "RPACKAGE_PRELOAD");
    const char *theirs = value_in(environment, "LD_PRELOAD");
    int lacks_ours = theirs == NULL || strstr(theirs, ours) == NULL;
    size_t count = 0;
    while (environment != NULL && environment[count] != NULL) {
        count++;
    }

    char *changed[count + COUNT(kept) + 1];
    char **end = changed;
    for (size_t i = 0; i < count; i++) {
        if (!lacks_ours || after(environment[i], PRELOAD) == NULL) {
            *end++ = environment[i];
        }
    }
    char **added = end;
    for (size_t i = 0; settings == kept && kept[i] != NULL; i++) {
        *end++ = kept[i];
    }
    char preload[sizeof PRELOAD + strlen(ours) + sizeof HIDDEN + (theirs != NULL ? strlen(theirs) : 0)];
    if (lacks_ours) {
        char *rest = stpcpy(stpcpy(stpcpy(preload, PRELOAD), ours), must_hide(ours, theirs) ? HIDDEN : "");
        if (theirs != NULL) {
            stpcpy(stpcpy(rest, " "), theirs);
        }
        *end++ = preload;
    }
    *end = NULL;
    return end == added ? perform(&call, environment, NULL) : perform(&call, changed, added);
}

EXPORT int execv(const char *file, char *const words[]) {
    return launch((Call){EXECV, .file = file, .words = words}, environ);
}

EXPORT int execvp(const char *file, char *const words[]) {
    return launch((Call){EXECVP, .file = file, .words = words}, environ);
}

EXPORT int execve(const char *file, char *const words[], char *const environment[]) {
    return launch((Call){EXECVE, .file = file, .words = words}, environment);
}

EXPORT int execvpe(const char *file, char *const words[], char *const environment[]) {
    return launch((Call){EXECVPE, .file = file, .words = words}, environment);
}

EXPORT int fexecve(int descriptor, char *const words[], char *const environment[]) {
    return launch((Call){FEXECVE, .descriptor = descriptor, .words = words}, environment);
}

EXPORT int posix_spawn(pid_t *process, const char *file, const posix_spawn_file_actions_t *actions,
                       const posix_spawnattr_t *attributes, char *const words[], char *const environment[]) {
    return launch((Call){SPAWN, file, words, .process = process, .actions = actions, .attributes = attributes}, environment);
}

EXPORT int posix_spawnp(pid_t *process, const char *file, const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const words[], char *const environment[]) {
    return launch((Call){SPAWNP, file, words, .process = process, .actions = actions, .attributes = attributes}, environment);
}

EXPORT int system(const char *command) { return launch((Call){SYSTEM, .file = command}, environ); }

EXPORT FILE *popen(const char *command, const char *mode) {
    return (FILE *)launch((Call){POPEN, .file = command, .mode = mode}, environ);
}

/* For execl and its kin, whose words end with NULL. The environment of execle comes after that. */
static int launch_listed(int function, const char *file, const char *first, va_list rest) {
    size_t count = 0;
    va_list counted;

    va_copy(counted, rest);
    for (const char *word = first; word != NULL; word = va_arg(counted, const char *)) {
        count++;
    }
    va_end(counted);

    char *words[count + 1];
    words[0] = (char *)first;
    for (size_t i = 1; i <= count; i++) {
        words[i] = va_arg(rest, char *);
    }
    return launch((Call){function, .file = file, .words = words}, function == EXECVE ? va_arg(rest, char **) : environ);
}

#define WITH_LISTED_WORDS(name, function)                        \
    EXPORT int name(const char *file, const char *first, ...) {  \
        va_list rest;                                            \
        va_start(rest, first);                                   \
        int result = launch_listed(function, file, first, rest); \
        va_end(rest);                                            \
        return result;                                           \
    }

WITH_LISTED_WORDS(execl, EXECV)
WITH_LISTED_WORDS(execlp, EXECVP)
WITH_LISTED_WORDS(execle, EXECVE)
