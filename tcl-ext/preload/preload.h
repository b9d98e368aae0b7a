/*
 * The library that `rpackage exec` names in LD_PRELOAD. docs/architecture.md follows it from the
 * start of a process to the loading of rpackage.
 *
 * It enters every process, also one that has no C library. So it is linked with none, each symbol
 * that it uses is weak, and it calls nothing until the process has called it.
 */

#ifndef RPACKAGE_PRELOAD_H
#define RPACKAGE_PRELOAD_H

#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma weak _exit
#pragma weak access
#pragma weak close
#pragma weak dl_iterate_phdr
#pragma weak dprintf
#pragma weak environ
#pragma weak getpid
#pragma weak memcpy
#pragma weak memset
#pragma weak open
#pragma weak readlink
#pragma weak snprintf
#pragma weak stpcpy
#pragma weak strcmp
#pragma weak strlen
#pragma weak strncmp
#pragma weak strstr

#define EXPORT __attribute__((visibility("default")))
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* What follows `prefix` in `text`, or NULL. A sanitizer that is starting may not have `strncmp` yet. */
static inline char *after(const char *text, const char *prefix) {
    for (; *prefix != '\0'; prefix++, text++) {
        if (*text != *prefix) {
            return NULL;
        }
    }
    return (char *)text;
}

static inline char *value_in(char *const *environment, const char *name) {
    for (; environment != NULL && *environment != NULL; environment++) {
        char *rest = after(*environment, name);
        if (rest != NULL && *rest == '=') {
            return rest + 1;
        }
    }
    return NULL;
}

/* An empty setting is none. */
static inline const char *setting_in(char *const *environment, const char *name) {
    const char *value = value_in(environment, name);
    return value != NULL && *value != '\0' ? value : NULL;
}

/* objects.c */

typedef struct {
    uintptr_t base;
    const char *name;
    const ElfW(Phdr) *segments;
    int segment_count;
} Object;

int find_object(const void *address, Object *found);
int holds(const Object *object, const void *address, size_t size);
void *function_in(const Object *object, const char *name);
/* For each name, what the process would have called without us. */
void find_wrapped(const char *const *names, void **functions, size_t count);

/* children.c */

/* The lock that this process was given, even if it has cleared its environment since. */
const char *lock_in_force(void);

/* The few parts of Tcl's interface that we use, which are the same from 8.5 to 9.1. */

typedef struct {
    int magic;
    const struct StubHooks *hooks;
    void *slots[];
} Stubs;

struct StubHooks {
    const Stubs *platform;
    const Stubs *internal;
};

/* Tcl's own stub library relies on this start of an interpreter too. */
typedef struct {
    const char *result;
    void *free_result;
    int error_line;
    const Stubs *stubs;
} Interp;

typedef int CommandProc(void *data, Interp *, int count, void *const *words);
typedef int CommandTrace(void *data, Interp *, int level, const char *text, void *command, int count,
                         void *const *words);
typedef char *VariableTrace(void *data, Interp *, const char *name, const char *element, int flags);
typedef void InterpDeleteProc(void *data, Interp *);

typedef struct {
    int kind;
    void *functions_and_data[4];
    void *destructor;
    void *rest[8];
} CommandInfo;

/* Each one's place in the stubs table. A length is an int before Tcl 9, and both fit one register. */
#define TCL_FUNCTIONS(F)                                                                            \
    F(Alloc, 3, void *, (size_t))                                                                   \
    F(Free, 4, void, (void *))                                                                      \
    F(GetStringFromObj, 41, const char *, (void *, void *))                                         \
    F(CreateInterp, 94, Interp *, (void))                                                           \
    F(CreateObjCommand, 96, void *, (Interp *, const char *, CommandProc *, void *, void *))        \
    F(DeleteCommand, 103, int, (Interp *, const char *))                                            \
    F(DeleteTrace, 113, void, (Interp *, void *))                                                   \
    F(GetAssocData, 150, void *, (Interp *, const char *, void *))                                  \
    F(GetCommandInfo, 159, int, (Interp *, const char *, CommandInfo *))                            \
    F(InterpDeleted, 184, int, (Interp *))                                                          \
    F(IsSafe, 185, int, (Interp *))                                                                 \
    F(SetAssocData, 223, void, (Interp *, const char *, InterpDeleteProc *, void *))                \
    F(TraceVar2, 248, int, (Interp *, const char *, const char *, int, VariableTrace *, void *))    \
    F(UntraceVar2, 256, void, (Interp *, const char *, const char *, int, VariableTrace *, void *)) \
    F(GetVersion, 279, void, (int *, int *, int *, int *))                                          \
    F(EvalEx, 291, int, (Interp *, const char *, intptr_t, int))                                    \
    F(EvalObjv, 292, int, (Interp *, intptr_t, void *const *, int))                                 \
    F(FSRegister, 473, int, (void *, const void *))                                                 \
    F(FSData, 475, void *, (const void *))                                                          \
    F(CreateObjTrace, 483, void *, (Interp *, intptr_t, int, CommandTrace *, void *, void *))       \
    F(DeleteNamespace, 507, void, (void *))                                                         \
    F(FindNamespace, 514, void *, (Interp *, const char *, void *, int))                            \
    F(SaveInterpState, 535, void *, (Interp *, int))                                                \
    F(RestoreInterpState, 536, int, (Interp *, void *))

#define DECLARE(name, slot, result, parameters) \
    enum { name##_slot = slot };                \
    typedef result name##_type parameters;
TCL_FUNCTIONS(DECLARE)

/* A process may have several copies of Tcl, so each call goes through the table of one. */
#define TCL(stubs, name) ((name##_type *)(stubs)->slots[name##_slot])

/* interpreters.c */

/* Tcl is about to use `path` for this interpreter. */
void notice_path(Interp *interp, const char *path);

#endif
