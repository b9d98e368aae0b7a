/* One table of calls, run against stock Tcl's functions and against ours. */

#include <tcl.h>

#include "check.h"

enum function { PROVIDE, REQUIRE, PRESENT, REQUIRE_PROC, OFFER };

static const struct call {
    enum function function;
    const char *name, *version;
    int exact;
    /* For OFFER, the version that its load provides. For REQUIRE_PROC, a second requirement. */
    const char *extra;
} calls[] = {
    {REQUIRE, "a", NULL, 0, NULL},      {REQUIRE, "a", "1", 0, NULL},
    {REQUIRE, "a", "1", 1, NULL},       {REQUIRE, "a", "x", 0, NULL},
    {REQUIRE, "a", "1-2", 1, NULL},     {REQUIRE, "a", "1-2-3", 0, NULL},
    {PRESENT, "a", NULL, 1, NULL},      {PRESENT, "a", "junk", 0, NULL},
    {PROVIDE, "a", "1.5", 0, NULL},     {PROVIDE, "a", "1.5.0", 0, NULL},
    {PROVIDE, "a", "2", 0, NULL},       {PROVIDE, "a", "x", 0, NULL},
    {REQUIRE, "a", NULL, 1, NULL},      {REQUIRE, "a", "1", 0, NULL},
    {REQUIRE, "a", "1", 1, NULL},       {REQUIRE, "a", "1-", 0, NULL},
    {PRESENT, "a", "1.5", 1, NULL},     {PRESENT, "a", "2", 0, NULL},
    {PRESENT, "a", "x", 0, NULL},       {REQUIRE_PROC, "a", "2", 0, "1-1.6"},
    {REQUIRE_PROC, "a", "2", 0, "3-3"}, {REQUIRE_PROC, "a", "1", 0, "x"},
    {PROVIDE, "odd", "x", 0, NULL},     {REQUIRE, "odd", NULL, 0, NULL},
    {PROVIDE, "odd", "1", 0, NULL},     {PROVIDE, "caf\xc3\xa9", "1", 0, NULL},
    {OFFER, "b", "1.0", 0, "1"},        {OFFER, "b", "2b1", 0, "2b1"},
    {OFFER, "b", "0.5", 0, "0.6"},      {REQUIRE, "b", "0", 0, NULL},
    {PRESENT, "b", NULL, 0, NULL},      {REQUIRE, "b", NULL, 0, NULL},
    {OFFER, "c", "1", 0, ""},           {REQUIRE_PROC, "c", "1", 0, "2"},
};

#define CALLS (sizeof calls / sizeof calls[0])

static void describe(char *text, const char *version, const void *data, const char *message,
                     const char *code) {
    if (version != NULL) {
        sprintf(text, "%s with data %p", version, data);
    } else {
        sprintf(text, "error %s (%s)", message, code);
    }
}

static void call_tcl(Tcl_Interp *interp, const struct call *call, char *text) {
    const char *version = NULL;
    void *data = NULL;
    Tcl_ResetResult(interp);
    if (call->function == PROVIDE) {
        version = Tcl_PkgProvideEx(interp, call->name, call->version, call) ? NULL : "ok";
    } else if (call->function == REQUIRE) {
        version = Tcl_PkgRequireEx(interp, call->name, call->version, call->exact, &data);
    } else if (call->function == PRESENT) {
        version = Tcl_PkgPresentEx(interp, call->name, call->version, call->exact, &data);
    } else if (call->function == REQUIRE_PROC) {
        Tcl_Obj *words[] = {Tcl_NewStringObj(call->version, -1), Tcl_NewStringObj(call->extra, -1)};
        Tcl_Obj *owner = Tcl_NewListObj(2, words);
        Tcl_IncrRefCount(owner);
        version = Tcl_PkgRequireProc(interp, call->name, 2, words, &data) ? NULL : "ok";
        Tcl_DecrRefCount(owner);
    } else {
        sprintf(text, "package ifneeded %s %s {package provide %s %s}", call->name, call->version,
                call->name, call->extra);
        version = Tcl_Eval(interp, text) ? NULL : "ok";
    }
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, version ? TCL_OK : TCL_ERROR), *code = NULL;
    Tcl_Obj *key = Tcl_NewStringObj("-errorcode", -1);
    Tcl_IncrRefCount(options);
    Tcl_IncrRefCount(key);
    Tcl_DictObjGet(NULL, options, key, &code);
    describe(text, version, data, Tcl_GetStringResult(interp), code ? Tcl_GetString(code) : "");
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
}

static int load(Rpkg_Resolver *r, void *data, const char *name, const char *version) {
    const char *provided = data;
    (void)version;
    return *provided ? Rpkg_PkgProvide(r, name, provided) : RPKG_OK;
}

static void call_ours(Rpkg_Resolver *r, const struct call *call, char *text) {
    const char *version = NULL, *words[] = {call->version, call->extra};
    void *data = NULL, *extra = (void *)call->extra;
    if (call->function == PROVIDE) {
        version = Rpkg_PkgProvideEx(r, call->name, call->version, call) ? NULL : "ok";
    } else if (call->function == REQUIRE) {
        version = Rpkg_PkgRequireEx(r, call->name, call->version, call->exact, &data);
    } else if (call->function == PRESENT) {
        version = Rpkg_PkgPresentEx(r, call->name, call->version, call->exact, &data);
    } else if (call->function == REQUIRE_PROC) {
        version = Rpkg_PkgRequireProc(r, call->name, 2, words, &data) ? NULL : "ok";
    } else {
        int failed = Rpkg_PkgIfNeededProc(r, call->name, call->version, load, extra, NULL);
        version = failed ? NULL : "ok";
    }
    describe(text, version, data, Rpkg_ErrorMessage(r), Rpkg_ErrorCode(r));
}

int main(int count, char **arguments) {
    (void)count;
    Tcl_FindExecutable(arguments[0]);
    Tcl_Interp *stock = Tcl_CreateInterp(), *bridged = Tcl_CreateInterp();
    Tcl_Interp *shared = Tcl_CreateInterp();
    CHECK(Rpackage_Init(bridged) == TCL_OK && Rpackage_Init(shared) == TCL_OK);
    CHECK(Rpkg_FromInterp(stock) == NULL);
    Rpkg_Resolver *alone = Rpkg_Create();

    for (const struct call *call = calls; call < calls + CALLS; call++) {
        char wanted[512], got[512];
        call_tcl(stock, call, wanted);
        call_tcl(bridged, call, got);
        check_text(got, wanted, (int)(call - calls), "Tcl_Pkg* with rpackage loaded");
        call_ours(alone, call, got);
        check_text(got, wanted, (int)(call - calls), "Rpkg_Pkg* without Tcl");
        call_ours(Rpkg_FromInterp(shared), call, got);
        check_text(got, wanted, (int)(call - calls), "Rpkg_Pkg* on an interpreter");
    }

    Rpkg_Delete(alone);
    Tcl_DeleteInterp(stock);
    Tcl_DeleteInterp(bridged);
    Tcl_DeleteInterp(shared);
    Tcl_Finalize();
    return summary("mirror");
}
