/*
 * A host with Tcl linked into it, which knows nothing of rpackage:  static_tcl SCRIPT ?no-load?
 */

#include <stdio.h>
#include <tcl.h>

int main(int count, char **arguments) {
    Tcl_FindExecutable(arguments[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (count > 2) {
        Tcl_DeleteCommand(interp, "load");
    }
    if (Tcl_Init(interp) != TCL_OK || Tcl_EvalFile(interp, arguments[1]) != TCL_OK) {
        fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
        return 1;
    }
    Tcl_Exit(0);
}
