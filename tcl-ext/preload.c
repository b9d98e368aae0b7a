/*
 * The library that `rpackage exec` names in LD_PRELOAD. It has each interpreter source
 * boot/started.tcl at the end of Tcl_Init, after every wrapper and host has had its say.
 *
 * Tcl_Init itself cannot be wrapped where Tcl is linked statically, or binds its own calls as
 * Ubuntu's does. But every Tcl_CreateInterp since 8.5 asks getenv for one name, and from there
 * Tcl's public functions lead to the interpreter.
 *
 * This enters every process. So it is linked with no library, and takes what it calls from
 * whichever libc the process has.
 */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Before glibc 2.34 these are in libdl, which any process with Tcl has. */
#pragma weak dladdr
#pragma weak dlclose
#pragma weak dlopen
#pragma weak dlsym

#define EXPORT __attribute__((visibility("default")))

/* The few parts of Tcl's interface that we use, which are the same from 8.5 to 9.0. */

enum { GLOBAL_ONLY = 1, TRACE_UNSETS = 0x40, CREATE_INTERP_SLOT = 94 };

typedef int AsyncProc(void *data, void *interp, int code);
typedef char *TraceProc(void *data, void *interp, const char *name, const char *element, int flags);

typedef struct {
    int magic;
    const void *const *hooks;
    void *slots[];
} StubTable;

/* One copy of Tcl. A process may have several. */
typedef struct Tcl {
    const struct Tcl *next;
    /* Where its Tcl_CreateInterp calls getenv. */
    const void *caller;
    void *(*create_async)(AsyncProc *, void *);
    void (*delete_async)(void *);
    void (*mark_async)(void *);
    int (*is_deleted)(void *);
    int (*is_safe)(void *);
    int (*trace_variable)(void *, const char *, const char *, int, TraceProc *, void *);
    void (*get_version)(int *, int *, int *, int *);
    /* The length is an int before Tcl 9. Both come in one register. */
    int (*evaluate)(void *, const char *, intptr_t, int);
} Tcl;

/* Finding Tcl's functions. */

typedef struct {
    uintptr_t caller;
    const struct dl_phdr_info *object;
    const StubTable *found;
} TableSearch;

static int holds(const struct dl_phdr_info *object, uintptr_t address, size_t size) {
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        uintptr_t offset = address - object->dlpi_addr - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && offset < segment->p_memsz && size <= segment->p_memsz - offset) {
            return 1;
        }
    }
    return 0;
}

/* Tk and TclOO have tables with the same mark. Only Tcl's names the function that called us. */
static int is_tcl_table(const TableSearch *search, const StubTable *table) {
    const int mark_8 = (int)0xFCA3BACF, mark_9 = (int)(0xFCA3BACB + sizeof(void *));
    return (table->magic == mark_8 || table->magic == mark_9)
        && holds(search->object, (uintptr_t)table, sizeof *table + (CREATE_INTERP_SLOT + 1) * sizeof(void *))
        && holds(search->object, (uintptr_t)table->hooks, sizeof(void *))
        && search->caller - (uintptr_t)table->slots[CREATE_INTERP_SLOT] < 4096;
}

/* The table is among the relocated data, unless the program lies at a fixed address. */
static int search_object(struct dl_phdr_info *object, size_t size, void *data) {
    TableSearch *search = data;
    (void)size;
    if (!holds(object, search->caller, 1)) {
        return 0;
    }
    search->object = object;
    for (int i = object->dlpi_phnum - 1; i >= 0 && search->found == NULL; i--) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & (object->dlpi_addr == 0 ? PF_R : PF_W))) {
            continue;
        }
        uintptr_t start = object->dlpi_addr + segment->p_vaddr, end = start + segment->p_filesz;
        start += -start % sizeof(void *);
        for (; start + sizeof(StubTable) <= end && search->found == NULL; start += sizeof(void *)) {
            search->found = is_tcl_table(search, (StubTable *)start) ? (StubTable *)start : NULL;
        }
    }
    return 1;
}

/* By name where Tcl exports its functions, and else from the table that it keeps for extensions. */
static int find_functions(Tcl *tcl, const Dl_info *place) {
    void *library = NULL;
    TableSearch search = {(uintptr_t)tcl->caller, NULL, NULL};

    if (place->dli_sname != NULL && strcmp(place->dli_sname, "Tcl_CreateInterp") == 0) {
        int is_global = dlsym(RTLD_DEFAULT, "Tcl_CreateInterp") == place->dli_saddr;
        library = dlopen(is_global ? NULL : place->dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    }
    if (library == NULL && (dl_iterate_phdr(search_object, &search), search.found == NULL)) {
        return 0;
    }
#define FIND(field, name, slot) (*(void **)&tcl->field = library ? dlsym(library, name) : search.found->slots[slot])
    int is_complete = FIND(create_async, "Tcl_AsyncCreate", 71) && FIND(delete_async, "Tcl_AsyncDelete", 72)
        && FIND(mark_async, "Tcl_AsyncMark", 74) && FIND(is_deleted, "Tcl_InterpDeleted", 184)
        && FIND(is_safe, "Tcl_IsSafe", 185) && FIND(trace_variable, "Tcl_TraceVar2", 248)
        && FIND(get_version, "Tcl_GetVersion", 279) && FIND(evaluate, "Tcl_EvalEx", 291);
    if (library != NULL) {
        dlclose(library);
    }
    return is_complete;
}

/* The environment. */

static char *value_in(char *const *environment, const char *name) {
    size_t length = strlen(name);
    for (; environment != NULL && *environment != NULL; environment++) {
        if (strncmp(*environment, name, length) == 0 && (*environment)[length] == '=') {
            return *environment + length + 1;
        }
    }
    return NULL;
}

/* Tells `rpackage trace` of this Tcl, in case no interpreter gets as far as Tcl_Init. */
static void note_creation(const Tcl *tcl, const char *object) {
    const char *folder = value_in(environ, "RPACKAGE_TRACE"), *loader_path = value_in(environ, "LD_LIBRARY_PATH");
    char name[PATH_MAX], program[PATH_MAX] = "";
    int major, minor, patch, file = -1;

    if (folder != NULL && folder[0] != '\0' && readlink("/proc/self/exe", program, sizeof program - 1) > 0
            && snprintf(name, sizeof name, "%s/%d.created", folder, (int)getpid()) < (int)sizeof name) {
        file = open(name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    }
    if (file >= 0) {
        tcl->get_version(&major, &minor, &patch, NULL);
        dprintf(file, "%d%c%d.%d.%d%c%s%c%s%c%s", (int)getpid(), 0, major, minor, patch, 0, program, 0, object, 0,
                loader_path != NULL ? loader_path : "");
        close(file);
    }
}

static const Tcl *tcl_at(const void *caller) {
    static const Tcl *known;
    const Tcl *first = __atomic_load_n(&known, __ATOMIC_ACQUIRE);
    Tcl found = {.next = first, .caller = caller}, *kept;
    Dl_info place;

    for (const Tcl *tcl = first; tcl != NULL; tcl = tcl->next) {
        if (tcl->caller == caller) {
            return tcl;
        }
    }
    if (dladdr == NULL || !dladdr(caller, &place) || !find_functions(&found, &place)
            || (kept = malloc(sizeof *kept)) == NULL) {
        return NULL;
    }
    *kept = found;
    note_creation(kept, place.dli_fname);
    /* If two threads get here at once, one entry is lost and is found again later. */
    __atomic_store_n(&known, kept, __ATOMIC_RELEASE);
    return kept;
}

/* From Tcl_CreateInterp to the end of Tcl_Init. */

/* Tcl keeps the interpreter's result around a trace. */
static char *after_init(void *data, void *interp, const char *name, const char *element, int flags) {
    static const char script[] =
        "if {[info level] && [info level 0] eq {tclInit} && [info exists ::env(RPACKAGE_BOOT)]"
        " && [file exists $::env(RPACKAGE_BOOT)/started.tcl]} {source $::env(RPACKAGE_BOOT)/started.tcl}";
    const Tcl *tcl = data;
    (void)name, (void)element, (void)flags;
    if (!tcl->is_deleted(interp) && !tcl->is_safe(interp)) {
        tcl->evaluate(interp, script, sizeof script - 1, 0);
    }
    return NULL;
}

typedef struct {
    const Tcl *tcl;
    void *handler;
} Pending;

/* The last thing that Tcl_Init does, however it ends, is to unset this variable. */
static int at_first_command(void *data, void *interp, int code) {
    Pending pending = *(Pending *)data;
    free(data);
    pending.tcl->delete_async(pending.handler);
    if (interp != NULL) {
        pending.tcl->trace_variable(interp, "tclDefaultLibrary", NULL, GLOBAL_ONLY | TRACE_UNSETS, after_init,
                                    (void *)pending.tcl);
    }
    return code;
}

/* Tcl gives an asynchronous handler the interpreter that next runs a command on this thread. */
static void await_interpreter(const void *caller) {
    const Tcl *tcl = tcl_at(caller);
    Pending *pending = tcl == NULL ? NULL : malloc(sizeof *pending);
    if (pending != NULL) {
        *pending = (Pending){tcl, tcl->create_async(at_first_command, pending)};
        tcl->mark_async(pending->handler);
    }
}

/* What we wrap. Another library's constructor may call these before ours has run. */

static char *(*next_getenv)(const char *);
static int (*next_execve)(const char *, char *const *, char *const *);

__attribute__((constructor)) static void find_wrapped(void) {
    if (dlsym != NULL) {
        *(void **)&next_getenv = dlsym(RTLD_NEXT, "getenv");
        *(void **)&next_execve = dlsym(RTLD_NEXT, "execve");
    }
}

EXPORT char *getenv(const char *name) {
    if (name[0] == 'T' && strcmp(name, "TCL_PKG_PREFER_LATEST") == 0) {
        await_interpreter(__builtin_extract_return_addr(__builtin_return_address(0)));
    }
    return next_getenv != NULL ? next_getenv(name) : value_in(environ, name);
}

static int execute(const char *file, char *const *words, char *const *environment) {
    return next_execve ? next_execve(file, words, environment) : (int)syscall(SYS_execve, file, words, environment);
}

/*
 * A wrapper script that sets LD_PRELOAD for a library of its own keeps ours too. One that empties
 * it means that. This may run after vfork, so it takes memory only from the stack.
 */
EXPORT int execve(const char *file, char *const words[], char *const environment[]) {
    static const char name[] = "LD_PRELOAD=";
    const char *ours = value_in(environment, "RPACKAGE_PRELOAD"), *theirs = value_in(environment, "LD_PRELOAD");
    size_t count = 0;

    if (ours == NULL || theirs == NULL || theirs[0] == '\0' || strstr(theirs, ours) != NULL) {
        return execute(file, words, environment);
    }
    while (environment[count] != NULL) {
        count++;
    }
    char *changed[count + 1], both[sizeof name + strlen(ours) + 1 + strlen(theirs)];
    strcpy(stpcpy(stpcpy(stpcpy(both, name), ours), " "), theirs);
    for (size_t i = 0; i <= count; i++) {
        changed[i] = environment[i] == theirs - strlen(name) ? both : environment[i];
    }
    return execute(file, words, changed);
}

/* A program built with AddressSanitizer would refuse to start behind any preloaded library. */
EXPORT const char *__asan_default_options(void) { return "verify_asan_link_order=0"; }
