/* A host with no Tcl, which says where the installed Tcl would find a package.
 *
 *     which TCL-VERSION PACKAGE
 */

#include <rpackage.h>
#include <stdio.h>

static int print_file(Rpkg_Resolver *resolver, void *data, const char *script, const char *name,
                      const char *version) {
    (void)data, (void)script;
    if (name == NULL) {
        return Rpkg_SetError(resolver, "this host runs no index", NULL);
    }
    printf("%s %s %s\n", name, version, Rpkg_PkgGetFile(resolver, name, version));
    return Rpkg_PkgProvide(resolver, name, version);
}

int main(int count, const char **arguments) {
    if (count != 3) {
        fprintf(stderr, "usage: which TCL-VERSION PACKAGE\n");
        return 2;
    }
    Rpkg_Resolver *resolver = Rpkg_Create();
    Rpkg_SetScriptProc(resolver, print_file, NULL, NULL);
    int is_found = Rpkg_UseDefaultPaths(resolver) == RPKG_OK
                   && Rpkg_PkgProvide(resolver, "Tcl", arguments[1]) == RPKG_OK
                   && Rpkg_PkgRequire(resolver, arguments[2], NULL, 0) != NULL;
    if (!is_found) {
        fprintf(stderr, "%s\n", Rpkg_ErrorMessage(resolver));
    }
    Rpkg_Delete(resolver);
    return !is_found;
}
