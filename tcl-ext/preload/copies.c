/*
 * Notices each copy of Tcl in the process, and has it tell us of its interpreters.
 *
 * Tcl's own functions cannot be wrapped where it is linked statically, or binds its own calls as
 * Ubuntu's does. But every Tcl_CreateInterp since 8.5 asks getenv for one name, and the caller's
 * address leads to that Tcl's stubs table.
 */

#include "preload.h"

/* Tk and TclOO have tables with the same mark. Only Tcl's names the function that called us. */
static int is_tcl_table(const Object *object, const Stubs *table, const void *caller) {
    const int mark_8 = (int)0xFCA3BACF;
    const int mark_9 = (int)(0xFCA3BACB + sizeof(void *));
    return (table->magic == mark_8 || table->magic == mark_9)
        && holds(object, table, sizeof *table + (RestoreInterpState_slot + 1) * sizeof(void *))
        && holds(object, table->hooks, sizeof *table->hooks)
        && (uintptr_t)caller - (uintptr_t)table->slots[CreateInterp_slot] < 4096;
}

/* The table is among the relocated data, unless the program lies at a fixed address. */
static const Stubs *scan_for_table(const Object *object, const void *caller) {
    for (int i = object->segment_count - 1; i >= 0; i--) {
        const ElfW(Phdr) *segment = &object->segments[i];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & (object->base == 0 ? PF_R : PF_W))) {
            continue;
        }
        uintptr_t start = object->base + segment->p_vaddr;
        uintptr_t end = start + segment->p_filesz;
        for (start += -start % sizeof(void *); start + sizeof(Stubs) <= end; start += sizeof(void *)) {
            if (is_tcl_table(object, (const Stubs *)start, caller)) {
                return (const Stubs *)start;
            }
        }
    }
    return NULL;
}

/* The last table is checked anew, because its Tcl may have been closed since. */
static const Stubs *table_for(const Object *object, const void *caller) {
    static const Stubs *last;
    const Stubs *table = __atomic_load_n(&last, __ATOMIC_RELAXED);

    if (!holds(object, table, sizeof *table) || !is_tcl_table(object, table, caller)) {
        table = scan_for_table(object, caller);
        __atomic_store_n(&last, table, __ATOMIC_RELAXED);
    }
#define IS_THERE(name, slot, result, parameters) &&table->slots[slot] != NULL
    return table != NULL TCL_FUNCTIONS(IS_THERE) ? table : NULL;
}

/*
 * A file system that claims no path. Tcl still lets it see each one that it normalizes, and that
 * call is the one way in which Tcl's interface hands us an interpreter that we did not make.
 */

static int watch_path(Interp *interp, void *path, int checkpoint) {
    if (interp != NULL) {
        notice_path(interp, TCL(interp->stubs, GetStringFromObj)(path, NULL));
    }
    return checkpoint;
}

static const struct {
    const char *name;
    intptr_t size;
    intptr_t version;
    void *unused_before[5];
    int (*normalize)(Interp *, void *path, int checkpoint);
    void *unused_after[22];
} watcher = {.name = "rpackage", .size = sizeof watcher, .version = 1, .normalize = watch_path};

/*
 * Tcl_Init normalizes the path of init.tcl without naming its interpreter, so the script that it
 * runs first shows us one. A host that has such a script of its own keeps it, and we then meet
 * each interpreter at its first use of a file.
 */
static void ask_to_hear_of_init(const Object *object, const Stubs *stubs, int major) {
    enum { SET_SCRIPT_SLOT_IN_8 = 101 };
    static const char script[] = "if {![interp issafe]} {file normalize /init.tcl}";
    const char *(*set_script)(const char *) =
        major == 8 ? stubs->hooks->internal->slots[SET_SCRIPT_SLOT_IN_8] : function_in(object, "Tcl_SetPreInitScript");
    const char *hosts = set_script != NULL ? set_script(script) : NULL;

    if (hosts != NULL) {
        set_script(hosts);
    }
}

/* Tells `rpackage trace` of this Tcl, in case no interpreter gets as far as Tcl_Init. */
static void note_creation(const Object *object, int major, int minor, int patch) {
    const char *folder = setting_in(environ, "RPACKAGE_TRACE");
    const char *loader_path = value_in(environ, "LD_LIBRARY_PATH");
    char name[PATH_MAX];
    char program[PATH_MAX];
    ssize_t length = folder != NULL ? readlink("/proc/self/exe", program, sizeof program - 1) : -1;

    if (length < 0 || snprintf(name, sizeof name, "%s/%d.created", folder, (int)getpid()) >= (int)sizeof name) {
        return;
    }
    program[length] = '\0';
    int file = open(name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (file >= 0) {
        dprintf(file, "%d%c%d.%d.%d%c%s%c%s%c%s", (int)getpid(), 0, major, minor, patch, 0, program, 0, object->name, 0,
                loader_path != NULL ? loader_path : "");
        close(file);
    }
}

static void refuse_if_locked(const char *reason) {
    const char *lock = lock_in_force();
    if (lock != NULL) {
        dprintf(STDERR_FILENO, "rpackage: this Tcl cannot run under the lock %s: %s\n", lock, reason);
        _exit(1);
    }
}

static void watch_tcl_at(const void *caller) {
    Object object;
    const Stubs *stubs = find_object(caller, &object) ? table_for(&object, caller) : NULL;
    int major = 0;
    int minor = 0;
    int patch = 0;

    if (stubs != NULL) {
        TCL(stubs, GetVersion)(&major, &minor, &patch, NULL);
    }
    /* A later Tcl may have given our slots to other functions. */
    if (stubs == NULL || major > 9 || (major == 9 && minor > 1)) {
        refuse_if_locked("it lacks the interface of Tcl 8.5 to 9.1");
    } else if (setting_in(environ, "RPACKAGE_BOOT") == NULL) {
        refuse_if_locked("the program has cleared its environment");
    } else if (TCL(stubs, FSData)(&watcher) == NULL) {
        TCL(stubs, FSRegister)((void *)&watcher, &watcher);
        ask_to_hear_of_init(&object, stubs, major);
        note_creation(&object, major, minor, patch);
    }
}

/* Another library's constructor may call getenv before ours has run. */
static char *(*next_getenv)(const char *);

__attribute__((constructor)) static void find_getenv(void) {
    static const char *const name = "getenv";
    find_wrapped(&name, (void **)&next_getenv, 1);
}

EXPORT char *getenv(const char *name) {
    if (name[0] == 'T' && strcmp(name, "TCL_PKG_PREFER_LATEST") == 0) {
        watch_tcl_at(__builtin_extract_return_addr(__builtin_return_address(0)));
    }
    return next_getenv != NULL ? next_getenv(name) : value_in(environ, name);
}

/*
 * AddressSanitizer refuses to start behind a preloaded library, unless that has "libasan.so" in its
 * name, as ours has. This serves the name that version 0.1.0 printed, and a program's own defaults
 * take its place.
 */
EXPORT const char *__asan_default_options(void) { return "verify_asan_link_order=0"; }
