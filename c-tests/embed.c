/* A host that embeds Tcl. Its first argument is the stubs extension. */

#include <tcl.h>

#include "check.h"

static int freed;

static void count_free(void *data) {
    (void)data;
    freed++;
}

static int load(Rpkg_Resolver *r, void *data, const char *name, const char *version) {
    return Rpkg_PkgProvideEx(r, name, version, data);
}

static int find(Rpkg_Resolver *r, void *data, const char *name, int count,
                const char *const *requirements) {
    if (strcmp(name, "made") == 0) {
        return Rpkg_PkgIfNeededProc(r, name, "3", load, data, NULL);
    }
    return Rpkg_PkgSearch(r, NULL, name, count, requirements);
}

static int own_source(void *data, Tcl_Interp *interp, int count, Tcl_Obj *const words[]) {
    ++*(int *)data;
    return Tcl_FSEvalFile(interp, words[count - 1]);
}

static int delete_interp(void *data, Tcl_Interp *interp, int count, Tcl_Obj *const words[]) {
    (void)data, (void)count, (void)words;
    Tcl_DeleteInterp(interp);
    return TCL_OK;
}

static const char *eval(Tcl_Interp *interp, const char *script) {
    Tcl_Eval(interp, script);
    return Tcl_GetStringResult(interp);
}

static Tcl_Interp *start(void) {
    Tcl_Interp *interp = Tcl_CreateInterp();
    CHECK(Tcl_Init(interp) == TCL_OK && Rpackage_Init(interp) == TCL_OK);
    eval(interp, at("set auto_path [list [info library] {%1$s}]"));
    return interp;
}

static void test_stubs_table(void) {
    Tcl_Interp *interp = start();
    int (*const *table)(void) = NULL, (*const *again)(void) = NULL;
    const char *version = Tcl_PkgRequireEx(interp, "stubbed", "1", 0, &table);
    CHECK(table != NULL && table[0]() == 42);
    CHECK_TEXT(eval(interp, "dict get [rpackage::status] searches"), "1");
    CHECK_TEXT(Rpkg_PkgPresentEx(Rpkg_FromInterp(interp), "stubbed", NULL, 0, &again), version);
    CHECK(again == table);
    CHECK_TEXT(eval(interp, "package require stubbed; rpackage::uninstall"), "");
    CHECK(Tcl_PkgPresentEx(interp, "stubbed", NULL, 0, &again) != NULL && again == table);
    CHECK_TEXT(version, "1.2");
    Tcl_DeleteInterp(interp);
}

static void test_handle(void) {
    Tcl_Interp *interp = start();
    Rpkg_Resolver *r = Rpkg_FromInterp(interp);
    CHECK(r != NULL && r == Rpkg_FromInterp(interp));
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "native", "2", load, NULL, count_free));
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "spare", "1", load, NULL, count_free));
    CHECK_TEXT(eval(interp, "package require native"), "2");
    CHECK_FAILS(r, Rpkg_PkgRequire(r, "absent", "1", 0), "can't find package absent 1");
    CHECK_TEXT(Tcl_GetStringResult(interp), "2");
    CHECK_TEXT(joined(Rpkg_PkgVersions(r, "stubbed")), "1.2");

    const char *folders[] = {at("%1$s/tm")};
    put("tm/m-1.tm", "");
    CHECK_OK(Rpkg_AddModulePaths(r, 1, folders));
    CHECK_TEXT(Rpkg_ModulePath(r)[0], at("%1$s/tm"));
    CHECK_TEXT(Rpkg_SearchPath(r)[1], scratch);
    CHECK_OK(Rpkg_PkgUnknownProc(r, find, NULL, count_free));
    CHECK_TEXT(Tcl_PkgRequire(interp, "made", NULL, 0), "3");
    CHECK_TEXT(Tcl_PkgRequire(interp, "m", NULL, 0), "1");
    CHECK(Rpkg_SetScriptProc(r, NULL, NULL, NULL) == RPKG_ERROR);
    Rpkg_Delete(r);
    CHECK_TEXT(Rpkg_ErrorMessage(r), "can't delete the resolver of an interpreter");

    CHECK(Rpkg_FromInterp(interp) == r && Rpackage_Init(interp) == TCL_OK);
    CHECK_TEXT(eval(interp, "rpackage::uninstall; package require spare"),
               "rpackage is no longer in this interpreter");
    CHECK_FAILS(r, Rpkg_PkgNames(r), "rpackage is no longer in this interpreter");
    CHECK(Rpackage_Init(interp) == TCL_OK);
    CHECK_TEXT(eval(interp, "package require spare"), "1");
    CHECK_TEXT(eval(interp, "package require no-such-package"), "can't find package no-such-package");
    Tcl_DeleteInterp(interp);
    CHECK(freed == 3);
}

static void use_handle(void *r) { CHECK(Rpkg_PkgForget(r, "other") == RPKG_ERROR); }

static void test_handle_in_destructor(void) {
    Tcl_Interp *interp = start();
    eval(interp, "list kept");
    Rpkg_Resolver *r = Rpkg_FromInterp(interp);
    CHECK_TEXT(Tcl_GetStringResult(interp), "kept");
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "p", "1", load, r, use_handle));
    Tcl_DeleteInterp(interp);
}

static void test_source_replaced_in_c(void) {
    int calls = 0;
    Tcl_Interp *interp = start();
    eval(interp, "catch {package require none}");
    Tcl_CreateObjCommand(interp, "source", own_source, &calls, NULL);
    eval(interp, "catch {package require none}");
    CHECK(calls > 0);
    Tcl_DeleteInterp(interp);
}

static void test_interp_deleted_during_load(void) {
    Tcl_Interp *interp = start();
    Tcl_CreateObjCommand(interp, "die", delete_interp, NULL, NULL);
    eval(interp, "package ifneeded p 1 {package provide p 1; die}");
    CHECK(Rpkg_PkgRequire(Rpkg_FromInterp(interp), "p", NULL, 0) == NULL);
}

/* An old Tcl frees the value that it gave. Ours must outlast whatever the interpreter does. */
static void test_version_is_owned(void) {
    Tcl_Interp *interp = start();
    Rpkg_Resolver *r = Rpkg_FromInterp(interp);
    eval(interp, "package provide p [string cat 1 .25]");
    const char *version = Rpkg_PkgPresent(r, "p", NULL, 0);
    CHECK(version != Tcl_PkgPresent(interp, "p", NULL, 0));
    eval(interp, "for {set i 0} {$i < 100} {incr i} {package provide q$i 9.99}; rpackage::uninstall");
    CHECK_TEXT(version, "1.25");
    Tcl_DeleteInterp(interp);
}

/* With the static library, `load` brings a second copy of the code into the process. */
static void test_second_copy(void) {
    const char *load_shared = "load $env(RPACKAGE_LIBRARY) Rpackage";
    for (int loads_first = 0; loads_first <= 1; loads_first++) {
        Tcl_Interp *interp = Tcl_CreateInterp();
        CHECK(Tcl_Init(interp) == TCL_OK);
        CHECK((loads_first ? Tcl_Eval(interp, load_shared) : Rpackage_Init(interp)) == TCL_OK);
        eval(interp, "package ifneeded p 1 x; rpackage::configure -bypass 1");
        CHECK((loads_first ? Rpackage_Init(interp) : Tcl_Eval(interp, load_shared)) == TCL_OK);
        Rpkg_Resolver *r = Rpkg_FromInterp(interp);
        CHECK_OK(Rpkg_PkgIfNeeded(r, "p", "2", "y"));
        CHECK_TEXT(joined(Rpkg_PkgVersions(r, "p")), "1 2");
        CHECK_TEXT(eval(interp, "list [package versions p] [rpackage::configure -bypass]"), "{1 2} 1");
        Tcl_DeleteInterp(interp);
    }
}

static void test_cache(void) {
    Tcl_Interp *interp = start();
    CHECK_OK(Rpkg_SetCache(Rpkg_FromInterp(interp), at("%1$s/cache")));
    CHECK_TEXT(eval(interp, "rpackage::configure -cache"), at("%1$s/cache"));
    CHECK_OK(Rpkg_SetCache(Rpkg_FromInterp(interp), NULL));
    CHECK_TEXT(eval(interp, "rpackage::configure -cache"), "");
    Tcl_DeleteInterp(interp);
}

/* This must come before any test that has Tcl load the shared library. */
static void test_load_into_child(void) {
    Tcl_DeleteInterp(start());
    Tcl_Interp *interp = start();
    CHECK_TEXT(eval(interp, "lsearch -all -inline -index 1 [info loaded] Rpackage"), "{{} Rpackage}");
    CHECK_TEXT(eval(interp, "interp create child; child eval {package provide rpackage}"), "");
    CHECK_TEXT(eval(interp, "load {} Rpackage child; child eval {rpackage provide rpackage}"),
               RPKG_VERSION);
    CHECK_TEXT(eval(interp, "interp create -safe safe; load {} Rpackage safe;"
                            "safe eval {list [rpackage provide rpackage] [info commands rpackage::lock]}"),
               RPKG_VERSION " {}");
    CHECK_TEXT(eval(interp, "llength [lsearch -all -index 1 [info loaded] Rpackage]"), "1");
    Tcl_DeleteInterp(interp);
}

static void test_files_of_offers(void) {
    Tcl_Interp *interp = start();
    Rpkg_Resolver *r = Rpkg_FromInterp(interp);
    put("plain/pkgIndex.tcl", "package ifneeded plain 1 x");
    put("odd/pkgIndex.tcl", "clock seconds; package ifneeded odd 1 x");
    put("modules/m-1.tm", "");
    put("main.tcl", "tcl::tm::path add [file dirname [info script]]/modules; catch {package require none}");
    CHECK(Tcl_EvalFile(interp, at("%1$s/main.tcl")) == TCL_OK);
    CHECK(strstr(eval(interp, "dict get [rpackage::status] leftToTcl"), "odd/pkgIndex.tcl") != NULL);
    CHECK_TEXT(Rpkg_PkgGetFile(r, "plain", "1"), at("%1$s/plain/pkgIndex.tcl"));
    CHECK_TEXT(Rpkg_PkgGetFolder(r, "odd", "1"), at("%1$s/odd"));
    CHECK_TEXT(Rpkg_PkgGetFile(r, "m", "1"), at("%1$s/modules/m-1.tm"));
    Tcl_DeleteInterp(interp);
}

static void test_lock(void) {
    Tcl_Interp *interp = start();
    Rpkg_Resolver *r = Rpkg_FromInterp(interp);
    put("app.lock", "rpackage-lock 1\np 1\n");
    eval(interp, "foreach v {1 2} {package ifneeded p $v [list package provide p $v]}");
    CHECK_OK(Rpkg_SetLock(r, at("%1$s/app.lock")));
    CHECK_TEXT(eval(interp, "rpackage::configure -lock"), at("%1$s/app.lock"));
    CHECK_TEXT(Tcl_PkgRequire(interp, "p", NULL, 0), "1");
    CHECK_OK(Rpkg_SetLock(r, ""));
    CHECK_TEXT(eval(interp, "rpackage::configure -lock"), "");

    /* A resolver without Tcl refuses a file in the same words. */
    const char *flawed[] = {"", "p 1", "\xff\xfe", "\xff 1", "rpackage-lock 2",
                            "rpackage-lock 1\n=======", "rpackage-lock 1\np", "rpackage-lock 1\np x",
                            "rpackage-lock 1\nq 1\nq 2", "rpackage-lock 1\nrpackage-lock 1",
                            "rpackage-lock 1\np 2"};
    const char *files[] = {"%1$s/flawed.lock", "%1$s/absent.lock", "%1$s"};
    Rpkg_Resolver *alone = Rpkg_Create();
    CHECK_OK(Rpkg_PkgProvide(alone, "p", "1"));
    for (size_t i = 0; i < sizeof flawed / sizeof flawed[0]; i++) {
        put("flawed.lock", flawed[i]);
        for (int file = 0; file < (i == 0 ? 3 : 1); file++) {
            CHECK(Rpkg_SetLock(r, at(files[file])) == RPKG_ERROR);
            CHECK_FAILS(alone, !Rpkg_SetLock(alone, at(files[file])), Rpkg_ErrorMessage(r));
            CHECK_TEXT(Rpkg_ErrorCode(alone), Rpkg_ErrorCode(r));
        }
    }
    Rpkg_Delete(alone);
    Tcl_DeleteInterp(interp);
}

#ifndef _WIN32
/* A resolver without Tcl has each folder on disk that an interpreter in this program has. */
static void test_default_paths(void) {
    Tcl_Interp *interp = Tcl_CreateInterp();
    CHECK(Tcl_Init(interp) == TCL_OK);
    Rpkg_Resolver *alone = Rpkg_Create();
    CHECK_OK(Rpkg_UseDefaultPaths(alone));
    const char *const *paths[] = {Rpkg_SearchPath(alone), Rpkg_ModulePath(alone)};
    for (int i = 0; i < 2; i++) {
        for (const char *const *folder = paths[i]; *folder != NULL; folder++) {
            Tcl_SetVar(interp, "ours", *folder, TCL_APPEND_VALUE | TCL_LIST_ELEMENT);
        }
    }
    CHECK_TEXT(eval(interp, "lmap folder [concat $auto_path [tcl::tm::path list]] {"
                            "    if {$folder in $ours || [string match //zipfs:* $folder]} continue;"
                            "    set folder"
                            "}"),
               "");
    Rpkg_Delete(alone);
    Tcl_DeleteInterp(interp);
}
#endif

int main(int count, char **arguments) {
    char index[2048];
    scratch = arguments[count - 1];
    Tcl_FindExecutable(arguments[0]);
    snprintf(index, sizeof index, "package ifneeded stubbed 1.2 {load {%s} Stubbed}", arguments[1]);
    put("stubbed/pkgIndex.tcl", index);
    test_load_into_child();
    test_stubs_table();
    test_handle();
    test_handle_in_destructor();
    test_source_replaced_in_c();
    test_interp_deleted_during_load();
    test_version_is_owned();
    test_second_copy();
    test_cache();
    test_files_of_offers();
    test_lock();
#ifndef _WIN32
    test_default_paths();
#endif
    Tcl_Finalize();
    return summary("embed");
}
