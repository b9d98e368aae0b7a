/* The whole API, in a host that has no Tcl. */

#define _GNU_SOURCE
#include <unistd.h>

#include "check.h"

static Rpkg_Resolver *r;
static int freed;
static char last_script[2048];

static void count_free(void *data) {
    (void)data;
    freed++;
}

static int provide_it(Rpkg_Resolver *resolver, void *data, const char *name, const char *version) {
    return Rpkg_PkgProvideEx(resolver, name, version, data);
}

/* Does what its data says, and then provides. */
static int misbehave(Rpkg_Resolver *resolver, void *data, const char *name, const char *version) {
    const char *how = data;
    if (strcmp(how, "fail") == 0) {
        Rpkg_PkgProvide(resolver, name, version);
        return Rpkg_SetError(resolver, "no luck", "MY CODE");
    } else if (strcmp(how, "silent") == 0) {
        return RPKG_ERROR;
    } else if (strcmp(how, "break") == 0) {
        return 3;
    } else if (strcmp(how, "delete") == 0) {
        Rpkg_Delete(resolver);
    } else if (strcmp(how, "forget") == 0) {
        int before = freed;
        Rpkg_PkgForget(resolver, name);
        CHECK(freed == before);
    } else if (Rpkg_PkgRequire(resolver, how, NULL, 0) == NULL) {
        return RPKG_ERROR;
    }
    return Rpkg_PkgProvide(resolver, name, version);
}

static int run_script(Rpkg_Resolver *resolver, void *data, const char *script, const char *name,
                      const char *version) {
    (void)data;
    snprintf(last_script, sizeof last_script, "%s", script);
    return name != NULL ? Rpkg_PkgProvide(resolver, name, version) : RPKG_OK;
}

static int note_and_search(Rpkg_Resolver *resolver, void *data, const char *name, int count,
                           const char *const *requirements) {
    snprintf(last_script, sizeof last_script, "%s", name);
    for (int i = 0; i < count; i++) {
        strcat(strcat(last_script, "|"), requirements[i]);
    }
    return Rpkg_PkgSearch(resolver, data, name, count, requirements);
}

static void call_back_in(void *resolver) {
    CHECK(Rpkg_PkgProvide(resolver, "late", "1") == RPKG_ERROR);
    Rpkg_Delete(resolver);
}

static void test_database(void) {
    int order = 9, token = 0;
    void *data = NULL;
    const char *requirements[] = {"3", "1.5-2"};
    char numbers[32];
    snprintf(numbers, sizeof numbers, "%d.%d.%d", RPKG_VERSION_MAJOR, RPKG_VERSION_MINOR,
             RPKG_VERSION_PATCH);
    CHECK(strncmp(RPKG_VERSION, numbers, strlen(numbers)) == 0);
    CHECK_TEXT(Rpkg_Version(), RPKG_VERSION);
    CHECK_TEXT(joined(Rpkg_PkgNames(r)), "");
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "p", "1.9", provide_it, &token, count_free));
    CHECK_OK(Rpkg_PkgIfNeeded(r, "p", "2b1", "a {b c}"));
    CHECK_TEXT(joined(Rpkg_PkgVersions(r, "p")), "1.9 2b1");
    CHECK_TEXT(Rpkg_SplitList(r, Rpkg_PkgGetIfNeeded(r, "p", "2b1"))[1], "b c");
    CHECK_FAILS(r, Rpkg_SplitList(r, "{"), "not a well-formed list");
    CHECK_FAILS(r, Rpkg_PkgPresent(r, "p", NULL, 0), "package p is not present");
    CHECK_TEXT(Rpkg_ErrorCode(r), "TCL LOOKUP PACKAGE p");
    CHECK_OK(Rpkg_PkgRequireProc(r, "p", 2, requirements, &data));
    CHECK(data == &token);
    CHECK_TEXT(Rpkg_ErrorMessage(r), "");

    const char *version = Rpkg_PkgRequire(r, "p", NULL, 0);
    for (int i = 0; i < 200; i++) {
        char name[16];
        snprintf(name, sizeof name, "filler%d", i);
        Rpkg_PkgProvide(r, name, "1");
    }
    for (const char *const *name = Rpkg_PkgNames(r); **name == 'f'; name++) {
        Rpkg_PkgForget(r, *name);
    }
    CHECK_OK(Rpkg_PkgProvide(r, "p", "1.9.0"));
    CHECK_TEXT(version, "1.9");
    CHECK_TEXT(joined(Rpkg_PkgNames(r)), "p");
    CHECK(freed == 0 && Rpkg_PkgForget(r, "p") == RPKG_OK && freed == 1);

    CHECK(Rpkg_PkgVCompare(r, "1.10", "1.9", &order) == RPKG_OK && order == 1);
    CHECK(Rpkg_PkgVSatisfies(r, "2", 2, requirements, &order) == RPKG_OK && order == 0);
    CHECK_TEXT(Rpkg_PkgPrefer(r, NULL), "stable");
    CHECK_TEXT(Rpkg_PkgPrefer(r, "latest"), "latest");
    CHECK_TEXT(Rpkg_PkgPrefer(r, "stable"), "latest");
    CHECK_FAILS(r, Rpkg_PkgPrefer(r, "x"), "bad preference \"x\": must be latest or stable");
}

static void test_callbacks(void) {
    const char *cases[][2] = {
        {"fail", "no luck"},
        {"silent", "a callback failed without calling Rpkg_SetError"},
        {"break", "attempt to provide package p 1 failed: bad return code: 3"},
        {"delete", "can't delete a resolver from one of its callbacks"},
        {"p", "circular package dependency: attempt to provide p 1 requires p"},
        {"absent", "can't find package absent"},
    };
    for (int i = 0; i < 6; i++) {
        CHECK_OK(Rpkg_PkgIfNeededProc(r, "p", "1", misbehave, (void *)cases[i][0], count_free));
        CHECK(freed == i);
        CHECK_FAILS(r, Rpkg_PkgRequire(r, "p", NULL, 0), cases[i][1]);
        CHECK(i != 0 || strcmp(Rpkg_ErrorCode(r), "MY CODE") == 0);
        CHECK(Rpkg_PkgPresent(r, "p", NULL, 0) == NULL);
    }
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "p", "1", misbehave, "forget", count_free));
    CHECK_TEXT(Rpkg_PkgRequire(r, "p", NULL, 0), "1");
    CHECK(freed == 7);

    CHECK_OK(Rpkg_PkgIfNeeded(r, "s", "1", "go"));
    CHECK(Rpkg_PkgRequire(r, "s", NULL, 0) == NULL);
    CHECK_TEXT(Rpkg_ErrorCode(r), "RPACKAGE NOSCRIPTPROC");
    CHECK_OK(Rpkg_SetScriptProc(r, run_script, NULL, NULL));
    CHECK_TEXT(Rpkg_PkgRequire(r, "s", NULL, 0), "1");
    CHECK_TEXT(Rpkg_PkgUnknown(r, "find it"), "find it");
    CHECK(Rpkg_PkgRequire(r, "a b", "1", 1) == NULL);
    CHECK_TEXT(last_script, "find it {a b} 1-1");
    CHECK_OK(Rpkg_PkgIfNeededProc(r, "d", "1", provide_it, r, call_back_in));
}

static void test_dialects(void) {
    const char *cases[][4] = {{"stock", "q|0-", "q|2.4", "q|2.4-2.4"},
                              {"8.4", "q|", "q|2.4", "q|2.4|-exact"},
                              {"8.5a", "q", "q|2.4", "q|2.4-2.5"}};
    CHECK_OK(Rpkg_PkgUnknownProc(r, note_and_search, NULL, NULL));
    CHECK_OK(Rpkg_PkgProvide(r, "p", "8.4.14"));
    for (int i = 0; i < 3; i++) {
        CHECK_OK(Rpkg_SetDialect(r, cases[i][0]));
        for (int form = 0; form < 3; form++) {
            CHECK(Rpkg_PkgRequire(r, "q", form ? "2.4" : NULL, form == 2) == NULL);
            CHECK_TEXT(Rpkg_ErrorCode(r), "TCL PACKAGE UNFOUND");
            CHECK_TEXT(last_script, cases[i][form + 1]);
        }
        CHECK((Rpkg_PkgRequire(r, "p", "8.4", 1) != NULL) == (i == 2));
    }
    CHECK(Rpkg_SetDialect(r, "7") == RPKG_ERROR);
}

static void test_search(void) {
    put("lib/a/pkgIndex.tcl", "if {![package vsatisfies [package provide Tcl] 8.5-]} return\n"
                              "package ifneeded a 1 [list load [file join $dir a.so]]\n"
                              "lappend auto_path [file join $dir more]");
    put("lib/a/more/pkgIndex.tcl", "package ifneeded more 1 x");
    put("odd/pkgIndex.tcl", "proc f {} {}");
    put("tm/n/m-2.tm", "");
    const char *folders[] = {at("%1$s//lib"), at("%1$s/odd")}, *modules[] = {at("%1$s/tm")};
    CHECK_OK(Rpkg_SetSearchPath(r, 2, folders));
    CHECK_OK(Rpkg_AddModulePaths(r, 1, modules));
    CHECK_OK(Rpkg_PkgProvide(r, "Tcl", "8.6.13"));
    CHECK_FAILS(r, Rpkg_PkgRequire(r, "none", NULL, 0), "can't find package none");
    CHECK_TEXT(joined(Rpkg_PkgNames(r)), "Tcl a more");
    CHECK_TEXT(joined(Rpkg_SearchPath(r)), at("%1$s/lib %1$s/odd %1$s/lib/a/more"));
    CHECK_TEXT(joined(Rpkg_Skipped(r)), at("%1$s/odd/pkgIndex.tcl needs a Tcl interpreter"));

    CHECK_OK(Rpkg_SetScriptProc(r, run_script, NULL, count_free));
    CHECK_TEXT(Rpkg_PkgRequire(r, "a", "1", 0), "1");
    CHECK_TEXT(last_script, at("load %1$s/lib/a/a.so"));
    CHECK_TEXT(Rpkg_PkgRequire(r, "n::m", NULL, 0), "2");
    CHECK(strstr(last_script, at("%1$s/tm/n/m-2.tm")) != NULL);
    CHECK(Rpkg_PkgRequire(r, "none", NULL, 0) == NULL);
    CHECK(strstr(last_script, at("source %1$s/odd/pkgIndex.tcl")) != NULL);
    CHECK_TEXT(joined(Rpkg_Skipped(r)), "");
}

/* Stands for an interpreter that runs an index. */
static int offer_by_hand(Rpkg_Resolver *resolver, void *data, const char *script, const char *name,
                         const char *version) {
    (void)data, (void)script, (void)name, (void)version;
    return Rpkg_PkgIfNeeded(resolver, "odd", "1", "x");
}

static void test_files_of_offers(void) {
    put("from/a b/pkgIndex.tcl", "package ifneeded a 1 x\nsource [file join $dir in/more.tcl]\n"
                                 "package ifneeded a 3 {package provide a 3;source a.tcl}");
    put("from/a b/in/more.tcl", "package ifneeded a 2 x");
    put("from/odd/pkgIndex.tcl", "proc f {} {}");
    put("from tm/n/m-2.tm", "");
    const char *folders[] = {at("%1$s/from")};
    const char *modules[] = {at("%1$s/from tm")};
    CHECK_OK(Rpkg_SetSearchPath(r, 1, folders));
    CHECK_OK(Rpkg_AddModulePaths(r, 1, modules));
    CHECK_OK(Rpkg_SetScriptProc(r, offer_by_hand, NULL, NULL));
    /* The second search replays the first. */
    for (int round = 0; round < 2; round++) {
        CHECK_OK(Rpkg_PkgForget(r, "a"));
        CHECK_OK(Rpkg_PkgSearch(r, NULL, "n::none", 0, NULL));
        const char *file = Rpkg_PkgGetFile(r, "a", "1.0");
        CHECK_TEXT(Rpkg_PkgGetFolder(r, "a", "1"), at("%1$s/from/a b"));
        CHECK_TEXT(file, at("%1$s/from/a b/pkgIndex.tcl"));
        CHECK_TEXT(Rpkg_PkgGetFile(r, "a", "2"), at("%1$s/from/a b/in/more.tcl"));
        CHECK_TEXT(Rpkg_PkgGetFile(r, "a", "3"), at("%1$s/from/a b/pkgIndex.tcl"));
    }
    CHECK_TEXT(Rpkg_PkgGetFile(r, "odd", "1"), at("%1$s/from/odd/pkgIndex.tcl"));
    CHECK_TEXT(Rpkg_PkgGetFile(r, "n::m", "2"), at("%1$s/from tm/n/m-2.tm"));
    CHECK_TEXT(Rpkg_PkgGetFolder(r, "n::m", "2"), at("%1$s/from tm/n"));

    CHECK_OK(Rpkg_PkgIfNeeded(r, "a", "1", "y"));
    CHECK_TEXT(Rpkg_PkgGetFile(r, "a", "1"), "");
    CHECK_TEXT(Rpkg_PkgGetFolder(r, "a", "1"), "");
    CHECK_TEXT(Rpkg_PkgGetFolder(r, "absent", "1"), "");
    CHECK_FAILS(r, Rpkg_PkgGetFile(r, "a", "x"), "expected version number but got \"x\"");
    CHECK_FAILS(r, Rpkg_PkgGetFolder(r, NULL, "1"), "name is NULL");
}

static void test_lock(void) {
    const char *names[] = {"p", "q", "gone"};
    for (int i = 0; i < 3; i++) {
        CHECK_OK(Rpkg_PkgIfNeededProc(r, names[i], "1", provide_it, NULL, NULL));
        CHECK_OK(Rpkg_PkgIfNeededProc(r, names[i], "2", provide_it, NULL, NULL));
    }
    put("app.lock", "rpackage-lock 1\ngone 3\np 1\nq 1\n");
    put("other.lock", "rpackage-lock 1\np 2\n");
    CHECK_OK(Rpkg_SetLock(r, at("%1$s/app.lock")));
    CHECK_TEXT(Rpkg_PkgRequire(r, "p", NULL, 0), "1");
    CHECK(Rpkg_PkgRequire(r, "gone", NULL, 0) == NULL);
    CHECK(strstr(Rpkg_ErrorCode(r), "RPACKAGE LOCK MISSING") != NULL);

    CHECK(Rpkg_SetLock(r, at("%1$s/other.lock")) == RPKG_ERROR);
    CHECK_FAILS(r, !Rpkg_SetLock(r, at("%1$s/no.lock")), at("lock file \"%1$s/no.lock\" does not exist"));
    CHECK_TEXT(Rpkg_ErrorCode(r), "RPACKAGE LOCK READ");
    CHECK_TEXT(Rpkg_PkgRequire(r, "q", NULL, 0), "1");
    CHECK_OK(Rpkg_SetLock(r, NULL));
    CHECK_TEXT(Rpkg_PkgRequire(r, "gone", NULL, 0), "2");
}

/* Windows takes that byte for a letter of its code page. */
#ifdef _WIN32
#define BAD_NAME ""
#else
#define BAD_NAME " %1$s/bytes/\xff/pkgIndex.tcl has a name that is not valid UTF-8"
#endif

static void test_bad_files(void) {
    char *brackets = calloc(1000001, 1);
    put("deep/pkgIndex.tcl", memset(brackets, '[', 1000000));
    free(brackets);
    put("huge/pkgIndex.tcl", "");
    CHECK(truncate(at("%1$s/huge/pkgIndex.tcl"), 100 << 20) == 0);
    put("bytes/\xff/pkgIndex.tcl", "");
    const char *folders[] = {at("%1$s/bytes"), at("%1$s/huge"), at("%1$s/deep")};
    CHECK_OK(Rpkg_SetSearchPath(r, 3, folders));
    CHECK_OK(Rpkg_SetScriptProc(r, run_script, NULL, NULL));
    CHECK_OK(Rpkg_PkgSearch(r, NULL, "none", 0, NULL));
    CHECK_TEXT(joined(Rpkg_Skipped(r)),
               at("%1$s/deep/pkgIndex.tcl nests past the limit of 100 levels "
                  "%1$s/huge/pkgIndex.tcl is over the size limit of 16 MiB" BAD_NAME));
}

static void test_module_path(void) {
    const char *first[] = {"/m/a", "/m/b"}, *nested[] = {"/m/c", "/m"}, *inner[] = {"/m/a/x"};
    CHECK_OK(Rpkg_AddModulePaths(r, 2, first));
    CHECK_FAILS(r, !Rpkg_AddModulePaths(r, 2, nested),
                "/m is ancestor of existing module path /m/c.");
    CHECK_FAILS(r, !Rpkg_AddModulePaths(r, 1, inner),
                "/m/a/x is subdirectory of existing module path /m/a.");
    CHECK_TEXT(joined(Rpkg_ModulePath(r)), "/m/b /m/a");
    CHECK_OK(Rpkg_RemoveModulePath(r, "/m/a"));
    CHECK_OK(Rpkg_AddModuleRoots(r, 1, nested));
    CHECK(strstr(Rpkg_ModulePath(r)[0], "/site-tcl") != NULL);

    setenv("TCLLIBPATH", "/one {/t wo}", 1);
    setenv("TCL_LIBRARY", "/opt/lib/tcl", 1);
    setenv("TCL8_0_TM_PATH", "/x" LIST_SEPARATOR "/y", 1);
    setenv("TCL9.0_TM_PATH", "/x" LIST_SEPARATOR "/y", 1);
    CHECK_OK(Rpkg_UseDefaultPaths(r));
    CHECK(strstr(joined(Rpkg_SearchPath(r)), "/one /t wo /opt/lib/tcl /opt/lib ") != NULL);
    CHECK(strncmp(joined(Rpkg_ModulePath(r)), "/y /x ", 6) == 0);
#ifndef _WIN32
    /* It holds module folders of a Tcl under /usr, which must give way. */
    setenv("TCL8_0_TM_PATH", "/usr/share", 1);
    setenv("TCL9.0_TM_PATH", "/usr/share", 1);
    CHECK_OK(Rpkg_UseDefaultPaths(r));
    CHECK_TEXT(Rpkg_ModulePath(r)[0], "/usr/share");
    CHECK(strstr(joined(Rpkg_ModulePath(r)), " /usr/share/") == NULL);
#endif
    setenv("TCLLIBPATH", "{", 1);
    CHECK_FAILS(r, !Rpkg_UseDefaultPaths(r), "TCLLIBPATH is not a Tcl list");
}

static void test_bad_arguments(void) {
    const char *with_null[] = {NULL};
    CHECK_FAILS(NULL, Rpkg_PkgRequire(NULL, "p", NULL, 0), "resolver is NULL");
    CHECK(Rpkg_PkgProvide(NULL, "p", "1") == RPKG_ERROR && Rpkg_PkgNames(NULL) == NULL);
    CHECK(Rpkg_FromInterp(NULL) == NULL && Rpackage_Init(NULL) == RPKG_ERROR);
    Rpkg_Delete(NULL);
    CHECK_FAILS(r, Rpkg_PkgRequire(r, NULL, NULL, 0), "name is NULL");
    CHECK_FAILS(r, !Rpkg_PkgProvide(r, "p", NULL), "version is NULL");
    CHECK_FAILS(r, !Rpkg_PkgProvide(r, "\xff", "1"), "name is not valid UTF-8");
    CHECK_TEXT(Rpkg_ErrorCode(r), "RPACKAGE USAGE");
    CHECK_FAILS(r, !Rpkg_PkgRequireProc(r, "p", 1, with_null, NULL), "requirement is NULL");
    CHECK(Rpkg_PkgRequireProc(r, "p", 1, NULL, NULL) && Rpkg_SetSearchPath(r, -1, with_null));
    CHECK(Rpkg_PkgVCompare(r, "1", "1", NULL) == RPKG_ERROR);
    CHECK(Rpkg_PkgIfNeededProc(r, "p", "1", NULL, NULL, count_free) == RPKG_ERROR);
    CHECK(Rpkg_PkgIfNeededProc(r, "p", "x", provide_it, NULL, count_free) == RPKG_ERROR);
    CHECK(freed == 0);
    CHECK_FAILS(r, !Rpkg_SetError(r, Rpkg_ErrorMessage(r), NULL),
                "expected version number but got \"x\"");
}

int main(int count, char **arguments) {
    void (*tests[])(void) = {test_database,        test_callbacks,   test_dialects,
                             test_search,          test_lock,        test_bad_files,
                             test_files_of_offers, test_module_path, test_bad_arguments};
    scratch = arguments[count - 1];
    for (size_t i = 0; i < sizeof tests / sizeof tests[0]; i++) {
        r = Rpkg_Create();
        freed = 0;
        tests[i]();
        Rpkg_Delete(r);
    }
    return summary("api");
}
