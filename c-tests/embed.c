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

int main(int count, char **arguments) {
    char index[2048];
    scratch = arguments[count - 1];
    Tcl_FindExecutable(arguments[0]);
    snprintf(index, sizeof index, "package ifneeded stubbed 1.2 {load {%s} Stubbed}", arguments[1]);
    put("stubbed/pkgIndex.tcl", index);
    test_stubs_table();
    test_handle();
    test_handle_in_destructor();
    test_source_replaced_in_c();
    test_interp_deleted_during_load();
    test_version_is_owned();
    test_second_copy();
    test_cache();
    Tcl_Finalize();
    return summary("embed");
}
