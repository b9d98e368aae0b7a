/* A host of a Tcl that the library was not built for, which prints the refusal:  other_tcl LIBRARY */

#include <dlfcn.h>
#include <stdio.h>
#include <tcl.h>

int main(int count, char **arguments) {
    void *library = count == 2 ? dlopen(arguments[1], RTLD_NOW) : NULL;
    if (library == NULL) {
        fprintf(stderr, "usage: other_tcl LIBRARY\n");
        return 2;
    }
    int (*init)(Tcl_Interp *) = (int (*)(Tcl_Interp *))dlsym(library, "Rpackage_Init");
    Tcl_FindExecutable(arguments[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (Tcl_Eval(interp, "list an earlier result") != TCL_OK || init(interp) != TCL_ERROR) {
        return 1;
    }
    puts(Tcl_GetStringResult(interp));
    Tcl_DeleteInterp(interp);
    return 0;
}
