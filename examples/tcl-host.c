/* A host that embeds Tcl. The call of Rpackage_Init is all that it adds.
 *
 *     tcl-host PACKAGE
 */

#include <rpackage.h>
#include <stdio.h>
#include <tcl.h>

int main(int count, char **arguments) {
    const char *name = count > 1 ? arguments[1] : "msgcat", *version = NULL;
    Tcl_FindExecutable(arguments[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (Tcl_Init(interp) == TCL_OK && Rpackage_Init(interp) == TCL_OK) {
        version = Tcl_PkgRequire(interp, name, NULL, 0);
    }
    if (version != NULL) {
        printf("%s %s\n", name, version);
    } else {
        fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
    }
    Tcl_DeleteInterp(interp);
    Tcl_Finalize();
    return version == NULL;
}
