/* A host with no Tcl, which picks among versions of a shared object.
 *
 *     host PLUGIN-FOLDER ?REQUIREMENT?
 *
 * Each plugin has a pkgIndex.tcl of one line:
 *
 *     package ifneeded greeter 1.0 [list load [file join $dir greeter.so]]
 */

#include <dlfcn.h>
#include <rpackage.h>
#include <stdio.h>
#include <string.h>

static int load_plugin(Rpkg_Resolver *resolver, void *data, const char *script, const char *name,
                       const char *version) {
    (void)data;
    const char *const *words = Rpkg_SplitList(resolver, script);
    if (name == NULL || words == NULL || !words[0] || !words[1] || strcmp(words[0], "load") != 0) {
        return Rpkg_SetError(resolver, "this host can only load shared objects", NULL);
    }
    void *plugin = dlopen(words[1], RTLD_NOW);
    if (plugin == NULL) {
        return Rpkg_SetError(resolver, dlerror(), NULL);
    }
    return Rpkg_PkgProvideEx(resolver, name, version, dlsym(plugin, "greeting"));
}

int main(int count, const char **arguments) {
    if (count < 2) {
        fprintf(stderr, "usage: host PLUGIN-FOLDER ?REQUIREMENT?\n");
        return 2;
    }
    Rpkg_Resolver *resolver = Rpkg_Create();
    Rpkg_SetSearchPath(resolver, 1, &arguments[1]);
    Rpkg_SetScriptProc(resolver, load_plugin, NULL, NULL);

    const char *greeting = NULL;
    const char *version = Rpkg_PkgRequireEx(resolver, "greeter", arguments[2], 0, &greeting);
    if (version != NULL) {
        printf("greeter %s: %s\n", version, greeting);
    } else {
        fprintf(stderr, "%s\n", Rpkg_ErrorMessage(resolver));
    }
    Rpkg_Delete(resolver);
    return version == NULL;
}
