/* An extension that provides a table of functions, and requires another package from C. */

#include <tcl.h>

static int answer(void) { return 42; }

static int (*const table[])(void) = {answer};

/* crequire name ?version? ?-exact? */
static int crequire(void *data, Tcl_Interp *interp, int count, Tcl_Obj *const words[]) {
    (void)data;
    const char *wanted = count > 2 ? Tcl_GetString(words[2]) : NULL;
    const char *version = Tcl_PkgRequire(interp, Tcl_GetString(words[1]), wanted, count > 3);
    if (version == NULL) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, Tcl_NewStringObj(version, -1));
    return TCL_OK;
}

DLLEXPORT int Stubbed_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, TCL_VERSION, 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "crequire", crequire, NULL, NULL);
    return Tcl_PkgProvideEx(interp, "stubbed", "1.2", table);
}
