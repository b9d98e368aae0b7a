/*
 * From the first sight of an interpreter to the loading of rpackage.
 *
 * We watch its commands until init.tcl has defined the autoloader. With a setting that a script
 * could notice, rpackage is loaded then. Otherwise it is loaded when it is first needed, so a
 * script that never asks for a package does not pay for it.
 */

#include "preload.h"

enum { GLOBAL_ONLY = 1, TRACE_READS = 0x10, TRACE_UNSETS = 0x40, EVAL_GLOBAL = 0x20000, EVAL_NOERR = 0x200000 };
enum { ALLOW_INLINE_COMPILATION = 0x20000, ON_USE = GLOBAL_ONLY | TRACE_READS | TRACE_UNSETS };

/* init.tcl runs fewer than a hundred. Past this it has failed, and a trace would slow the program. */
enum { MOST_COMMANDS = 1000 };

/* shim.c sets this key in an interpreter of rpackage's own, to a state that is done. */
static const char KEY[] = "rpackage preload";

typedef struct {
    int is_done;
    int is_in_init;
    int commands_left;
    void *trace;
} State;

static int has_command(Interp *interp, const char *name) {
    CommandInfo info;
    return TCL(interp->stubs, GetCommandInfo)(interp, name, &info);
}

/* A procedure and an alias have a destructor. */
static int is_builtin(Interp *interp, const char *name) {
    CommandInfo info;
    return TCL(interp->stubs, GetCommandInfo)(interp, name, &info) && info.destructor == NULL;
}

static int is_usable(Interp *interp) {
    return !TCL(interp->stubs, InterpDeleted)(interp) && !TCL(interp->stubs, IsSafe)(interp);
}

/* The interpreter keeps its result, and hears of no error. */
static void evaluate(Interp *interp, const char *script, int flags) {
    void *before = TCL(interp->stubs, SaveInterpState)(interp, 0);
    TCL(interp->stubs, EvalEx)(interp, script, -1, flags);
    TCL(interp->stubs, RestoreInterpState)(interp, before);
}

/* Runs a file of tcl-ext/boot in the current frame. The host may have changed what `source` does. */
#define RUN_BOOT_SCRIPT(name)                                                             \
    "if {[info exists ::env(RPACKAGE_BOOT)] && [file exists $::env(RPACKAGE_BOOT)/" name "]} {" \
    "set boot $::env(RPACKAGE_BOOT); eval [read [set channel [open $boot/" name "]]][close $channel]}"

/* The variable that names our library for this Tcl. One build serves every Tcl 9. */
static const char *build_variable(Interp *interp) {
    int major;
    int minor;
    TCL(interp->stubs, GetVersion)(&major, &minor, NULL, NULL);
    return major == 9 ? "RPACKAGE_BUILD_9_0" : major == 8 && minor == 6 ? "RPACKAGE_BUILD_8_6" : "RPACKAGE_BUILD_";
}

/* Loading at the first need. */

/* Each is there from the start, as a stand-in that loads rpackage and then calls the real one. */
static const char *const COMMANDS[] = {
    "::rpackage",          "::rpackage::configure", "::rpackage::doctor", "::rpackage::explain",
    "::rpackage::list",    "::rpackage::lock",      "::rpackage::mkindex", "::rpackage::status",
    "::rpackage::tree",    "::rpackage::uninstall",
};

static VariableTrace on_autoload;

static void load_now(Interp *interp) {
    char script[128];

    TCL(interp->stubs, UntraceVar2)(interp, "auto_index", NULL, ON_USE, on_autoload, NULL);
    /* The script may have loaded rpackage itself by now. */
    if (!has_command(interp, "::rpackage::internal::adopt")) {
        void *stand_ins = TCL(interp->stubs, FindNamespace)(interp, "::rpackage", NULL, 0);
        if (stand_ins != NULL) {
            TCL(interp->stubs, DeleteNamespace)(stand_ins);
            TCL(interp->stubs, DeleteCommand)(interp, "::rpackage");
        }
        if (is_usable(interp) && is_builtin(interp, "::load")) {
            snprintf(script, sizeof script, "::load $::env(%s) Rpackage", build_variable(interp));
            evaluate(interp, script, EVAL_GLOBAL);
        }
    }
    if (has_command(interp, "::rpackage::internal::adopt")) {
        evaluate(interp, "::rpackage::internal::adopt", EVAL_GLOBAL);
    }
}

static char *on_autoload(void *data, Interp *interp, const char *name, const char *element, int flags) {
    (void)data, (void)name, (void)element, (void)flags;
    if (!TCL(interp->stubs, InterpDeleted)(interp)) {
        load_now(interp);
    }
    return NULL;
}

static int stand_in(void *data, Interp *interp, int count, void *const *words) {
    TCL(interp->stubs, DeleteCommand)(interp, data);
    load_now(interp);
    return TCL(interp->stubs, EvalObjv)(interp, count, words, EVAL_NOERR);
}

/*
 * Any autoload reads `auto_index`, and so does our trace on `package`. That trace calls no command
 * of ours, since a program could delete one. src/tcl/commands/boot.rs takes it off again.
 */
static void load_when_needed(Interp *interp) {
    const char *build = setting_in(environ, build_variable(interp));

    if (build == NULL || access(build, R_OK) != 0 || !is_builtin(interp, "::load")) {
        return;
    }
    for (size_t i = 0; i < COUNT(COMMANDS); i++) {
        TCL(interp->stubs, CreateObjCommand)(interp, COMMANDS[i], stand_in, (void *)COMMANDS[i], NULL);
    }
    TCL(interp->stubs, TraceVar2)(interp, "auto_index", NULL, ON_USE, on_autoload, NULL);
    evaluate(interp, "::trace add execution ::package enter {::list [::tcl::info::exists ::auto_index]}", EVAL_GLOBAL);
}

/* Waiting for init.tcl. */

static int has_noticeable_setting(void) {
    static const char *const names[] = {
        "RPACKAGE_AUTOLOAD", "RPACKAGE_CAUSES", "RPACKAGE_LOCK", "RPACKAGE_PATH", "RPACKAGE_TRACE", "RPACKAGE_VERBOSE",
    };
    for (size_t i = 0; i < COUNT(names); i++) {
        if (setting_in(environ, names[i]) != NULL) {
            return 1;
        }
    }
    return 0;
}

static void stop_watching(Interp *interp, State *state) {
    TCL(interp->stubs, DeleteTrace)(interp, state->trace);
    state->trace = NULL;
}

/* Of the procedures whose work rpackage can do, init.tcl defines `auto_execok` last. */
static int before_command(void *data, Interp *interp, int level, const char *text, void *command, int count,
                          void *const *words) {
    State *state = data;
    (void)level, (void)text, (void)command, (void)count, (void)words;

    if (state->is_in_init && !has_command(interp, "::auto_execok")) {
        if (--state->commands_left == 0) {
            stop_watching(interp, state);
        }
        return 0;
    }
    stop_watching(interp, state);
    state->is_done = 1;
    if (!is_usable(interp)) {
        return 0;
    }
    if (has_noticeable_setting()) {
        evaluate(interp, "::apply {{} {" RUN_BOOT_SCRIPT("enter.tcl") "}}", EVAL_GLOBAL);
    } else if (state->is_in_init && !has_command(interp, "::rpackage") && is_builtin(interp, "::trace")) {
        load_when_needed(interp);
    } else {
        load_now(interp);
    }
    return 0;
}

/* The last thing that Tcl_Init does up to Tcl 9.0, however it ends, is to unset a variable. */
static char *after_init(void *data, Interp *interp, const char *name, const char *element, int flags) {
    State *state = data;
    (void)name, (void)element, (void)flags;

    if (is_usable(interp) && state->trace != NULL && !has_command(interp, "::auto_load")) {
        stop_watching(interp, state);
        evaluate(interp, "if {[info level] && [info level 0] eq {tclInit}} {" RUN_BOOT_SCRIPT("failed.tcl") "}", 0);
    }
    return NULL;
}

static void free_state(void *state, Interp *interp) { TCL(interp->stubs, Free)(state); }

void notice_path(Interp *interp, const char *path) {
    static const char init[] = "/init.tcl";
    State *state = TCL(interp->stubs, GetAssocData)(interp, KEY, NULL);

    if ((state != NULL && state->is_done) || !is_usable(interp)) {
        return;
    }
    size_t length = strlen(path);
    int has_started = has_command(interp, "::auto_load");
    if (!has_started && (length < strlen(init) || strcmp(path + length - strlen(init), init) != 0)) {
        return;
    }
    if (state == NULL) {
        state = memset(TCL(interp->stubs, Alloc)(sizeof *state), 0, sizeof *state);
        TCL(interp->stubs, SetAssocData)(interp, KEY, free_state, state);
        if (!has_started) {
            TCL(interp->stubs, TraceVar2)(interp, "tclDefaultLibrary", NULL, GLOBAL_ONLY | TRACE_UNSETS, after_init, state);
        }
    }
    state->is_in_init = !has_started;
    state->commands_left = MOST_COMMANDS;
    /* Scripts must not run here, in the middle of Tcl's work on a path. */
    if (state->trace == NULL) {
        state->trace = TCL(interp->stubs, CreateObjTrace)(interp, 0, ALLOW_INLINE_COMPILATION, before_command, state, NULL);
    }
}
