/*
 * rpackage: Tcl's package machinery for C programs, with or without Tcl.
 *
 * Results. A function that returns int gives RPKG_OK or RPKG_ERROR, and one that returns a
 * pointer gives NULL for an error. Rpkg_ErrorMessage and Rpkg_ErrorCode then say why. A NULL
 * argument where none is allowed, and a string that is not UTF-8, are errors too.
 *
 * Strings that you pass are NUL-terminated. They stay yours, and are copied before any
 * callback runs. An array that you pass has `count` of them.
 *
 * Strings and arrays that you get belong to the resolver: never free them. Arrays end with
 * NULL. Unless its function says otherwise, each is valid until that same function is next
 * called on the resolver. None outlives the resolver.
 *
 * Callbacks return RPKG_OK, or RPKG_ERROR after Rpkg_SetError or after a call that failed.
 * They may call any function here. Their arguments are valid until they return, which they
 * must: no longjmp and no exception. `free_data` may be NULL. If the callback is registered,
 * `free_data` is called once with `data`, when the callback has been replaced or forgotten,
 * or the resolver deleted, and it is no longer running. If it is not, `data` stays yours.
 *
 * Threads. A resolver may be used by one thread at a time, and an interpreter's only by that
 * interpreter's thread. Resolvers share nothing. No thread of ours outlives a call.
 */

#ifndef RPACKAGE_H
#define RPACKAGE_H

/* Generated from the Rust sources by `make generated`. Do not edit. */


/* The version of this header. Rpkg_Version gives that of the library. */
#define RPKG_VERSION "0.2.0"
#define RPKG_VERSION_MAJOR 0
#define RPKG_VERSION_MINOR 2
#define RPKG_VERSION_PATCH 0

struct Tcl_Interp;

/**
 * Success, as `TCL_OK`.
 */
#define RPKG_OK 0

/**
 * Failure, as `TCL_ERROR`.
 */
#define RPKG_ERROR 1

/**
 * A package database.
 */
typedef struct Rpkg_Resolver Rpkg_Resolver;

/**
 * Loads a package, and provides it.
 */
typedef int (*Rpkg_LoadProc)(Rpkg_Resolver *resolver,
                             void *data,
                             const char *name,
                             const char *version);

/**
 * Frees the data of a callback.
 */
typedef void (*Rpkg_FreeProc)(void *data);

/**
 * Registers what it can find of a package.
 */
typedef int (*Rpkg_UnknownProc)(Rpkg_Resolver *resolver,
                                void *data,
                                const char *name,
                                int count,
                                const char *const *requirements);

/**
 * Runs a script. For a load script, `name` and `version` say what it should provide. For an
 * unknown handler, or an index that needs an interpreter, they are NULL.
 */
typedef int (*Rpkg_ScriptProc)(Rpkg_Resolver *resolver,
                               void *data,
                               const char *script,
                               const char *name,
                               const char *version);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Makes a resolver with no packages and empty paths. Free it with `Rpkg_Delete`.
 */
Rpkg_Resolver *Rpkg_Create(void);

/**
 * Frees a resolver, and calls the destructors of its callbacks. NULL is ignored.
 *
 * From within a callback it frees nothing: it sets an error, and the callback counts as
 * failed. For an interpreter's resolver it only sets an error.
 */
void Rpkg_Delete(Rpkg_Resolver *resolver);

/**
 * The message of the last call, in Tcl's words, or "" if that call succeeded. Never NULL.
 * Valid until the next call on the resolver, other than this one and `Rpkg_ErrorCode`.
 */
const char *Rpkg_ErrorMessage(const Rpkg_Resolver *resolver);

/**
 * Likewise Tcl's `errorCode`, a list such as "TCL PACKAGE UNFOUND". It is "RPACKAGE USAGE" for
 * a bad argument, and "RPACKAGE PANIC" for a bug of ours.
 */
const char *Rpkg_ErrorCode(const Rpkg_Resolver *resolver);

/**
 * Says why a callback fails. `code` may be NULL, for "NONE". Returns `RPKG_ERROR`.
 */
int Rpkg_SetError(Rpkg_Resolver *resolver, const char *message, const char *code);

/**
 * The version of this library, as a static string.
 */
const char *Rpkg_Version(void);

/**
 * `Tcl_PkgProvide`.
 */
int Rpkg_PkgProvide(Rpkg_Resolver *resolver, const char *name, const char *version);

/**
 * `Tcl_PkgProvideEx`. `data` stays the caller's, and is only handed back.
 */
int Rpkg_PkgProvideEx(Rpkg_Resolver *resolver,
                      const char *name,
                      const char *version,
                      const void *data);

/**
 * `Tcl_PkgRequire`. `version` may be NULL, for any. Returns the version provided, which stays
 * valid while the package stays provided, or NULL.
 */
const char *Rpkg_PkgRequire(Rpkg_Resolver *resolver,
                            const char *name,
                            const char *version,
                            int exact);

/**
 * `Tcl_PkgRequireEx`. `data_out` is NULL, or points to a pointer that gets the package's data.
 */
const char *Rpkg_PkgRequireEx(Rpkg_Resolver *resolver,
                              const char *name,
                              const char *version,
                              int exact,
                              void *data_out);

/**
 * `Tcl_PkgRequireProc`, with the requirements as strings.
 */
int Rpkg_PkgRequireProc(Rpkg_Resolver *resolver,
                        const char *name,
                        int count,
                        const char *const *requirements,
                        void *data_out);

/**
 * `Tcl_PkgPresent`.
 */
const char *Rpkg_PkgPresent(Rpkg_Resolver *resolver,
                            const char *name,
                            const char *version,
                            int exact);

/**
 * `Tcl_PkgPresentEx`.
 */
const char *Rpkg_PkgPresentEx(Rpkg_Resolver *resolver,
                              const char *name,
                              const char *version,
                              int exact,
                              void *data_out);

/**
 * `package ifneeded name version script`.
 */
int Rpkg_PkgIfNeeded(Rpkg_Resolver *resolver,
                     const char *name,
                     const char *version,
                     const char *script);

/**
 * `package ifneeded name version`: the script, "" if there is none, or NULL for an error.
 */
const char *Rpkg_PkgGetIfNeeded(Rpkg_Resolver *resolver, const char *name, const char *version);

/**
 * The file that offered this version: its index, or a module's own file. Where one index sources
 * another, it is the inner one. Returns "" if there is no such offer or no file is known to have
 * made it, or NULL for an error. An interpreter may not know the file of an offer that was made
 * before `Rpkg_FromInterp`.
 */
const char *Rpkg_PkgGetFile(Rpkg_Resolver *resolver, const char *name, const char *version);

/**
 * The folder that holds that file, with "" and NULL as for `Rpkg_PkgGetFile`.
 */
const char *Rpkg_PkgGetFolder(Rpkg_Resolver *resolver, const char *name, const char *version);

/**
 * `package forget`.
 */
int Rpkg_PkgForget(Rpkg_Resolver *resolver, const char *name);

/**
 * `package names`, sorted.
 */
const char *const *Rpkg_PkgNames(Rpkg_Resolver *resolver);

/**
 * `package versions`.
 */
const char *const *Rpkg_PkgVersions(Rpkg_Resolver *resolver, const char *name);

/**
 * `package prefer`. `preference` is "latest", "stable", or NULL to ask. Returns what is then
 * preferred, as a static string, or NULL.
 */
const char *Rpkg_PkgPrefer(Rpkg_Resolver *resolver, const char *preference);

/**
 * `rpackage::configure -dialect`. `dialect` is "stock", "8.4" or "8.5a".
 */
int Rpkg_SetDialect(Rpkg_Resolver *resolver, const char *dialect);

/**
 * `package vcompare`. Stores -1, 0 or 1 in `order`.
 */
int Rpkg_PkgVCompare(Rpkg_Resolver *resolver, const char *first, const char *second, int *order);

/**
 * `package vsatisfies`, with at least one requirement. Stores 0 or 1 in `satisfied`.
 */
int Rpkg_PkgVSatisfies(Rpkg_Resolver *resolver,
                       const char *version,
                       int count,
                       const char *const *requirements,
                       int *satisfied);

/**
 * The elements of a Tcl list, such as the load script `load /path/to/plugin.so`.
 */
const char *const *Rpkg_SplitList(Rpkg_Resolver *resolver, const char *list);

/**
 * `package ifneeded` with a function in place of the script. In an interpreter it runs in the
 * frame of the require, so it should evaluate scripts with `TCL_EVAL_GLOBAL`.
 */
int Rpkg_PkgIfNeededProc(Rpkg_Resolver *resolver,
                         const char *name,
                         const char *version,
                         Rpkg_LoadProc load,
                         void *data,
                         Rpkg_FreeProc free_data);

/**
 * `package unknown`. `script` is the new handler, "" for none, or NULL to ask. Returns the
 * handler's script, which without Tcl is "" for a function, or NULL.
 */
const char *Rpkg_PkgUnknown(Rpkg_Resolver *resolver, const char *script);

/**
 * `package unknown` with a function in place of the script. In an interpreter, scripts may have
 * saved the handler, so it lives until the next such call or the interpreter's end.
 */
int Rpkg_PkgUnknownProc(Rpkg_Resolver *resolver,
                        Rpkg_UnknownProc find,
                        void *data,
                        Rpkg_FreeProc free_data);

/**
 * The unknown handler that a resolver starts with: it searches the module path, and then the
 * search path. Call it from a handler of your own, or pass it to `Rpkg_PkgUnknownProc` to have
 * it back. `unused` is ignored.
 */
int Rpkg_PkgSearch(Rpkg_Resolver *resolver,
                   void *unused,
                   const char *name,
                   int count,
                   const char *const *requirements);

/**
 * Sets the function that runs scripts, or with NULL removes it. Without one, a package whose
 * entry is a script fails to load, and an index that needs an interpreter is skipped. An
 * interpreter's resolver refuses: it runs scripts itself.
 */
int Rpkg_SetScriptProc(Rpkg_Resolver *resolver,
                       Rpkg_ScriptProc run,
                       void *data,
                       Rpkg_FreeProc free_data);

/**
 * Sets the search path, which in Tcl is `auto_path`.
 */
int Rpkg_SetSearchPath(Rpkg_Resolver *resolver, int count, const char *const *folders);

/**
 * The search path, with what indexes have added to it.
 */
const char *const *Rpkg_SearchPath(Rpkg_Resolver *resolver);

/**
 * `::tcl::tm::path add`. If one folder lies within another, none is added.
 */
int Rpkg_AddModulePaths(Rpkg_Resolver *resolver, int count, const char *const *folders);

/**
 * `::tcl::tm::roots`.
 */
int Rpkg_AddModuleRoots(Rpkg_Resolver *resolver, int count, const char *const *roots);

/**
 * `::tcl::tm::path remove`.
 */
int Rpkg_RemoveModulePath(Rpkg_Resolver *resolver, const char *folder);

/**
 * `::tcl::tm::path list`.
 */
const char *const *Rpkg_ModulePath(Rpkg_Resolver *resolver);

/**
 * Sets both paths as Tcl would: from TCLLIBPATH, TCL_LIBRARY and its parent, the `lib` folder
 * beside the program's, and the TCLx_y_TM_PATH and TCLx.y_TM_PATH variables. Except on Windows,
 * the package and module folders of the Tcl that this library was built for follow, and its
 * script library stands for TCL_LIBRARY if that is not set. It also takes the cache from
 * RPACKAGE_CACHE. An interpreter has done so already, and for its resolver this does nothing.
 */
int Rpkg_UseDefaultPaths(Rpkg_Resolver *resolver);

/**
 * What the last search of the search path could not use: a file, then the reason, and so on.
 * An interpreter's resolver skips nothing.
 */
const char *const *Rpkg_Skipped(Rpkg_Resolver *resolver);

/**
 * Has searches use the cache in `folder`, which is made if need be. "auto" is the user's cache
 * folder, and NULL or "" turns the cache off. A cache that cannot be used fails no search.
 */
int Rpkg_SetCache(Rpkg_Resolver *resolver, const char *folder);

/**
 * Has requires take the versions in a lock file, as `rpackage::configure -lock` does. The file is
 * read once, now. NULL or "" ends the lock. If the file cannot be used, or pins another version
 * of a package that is provided, the call fails and any earlier lock stays.
 */
int Rpkg_SetLock(Rpkg_Resolver *resolver, const char *file);

/**
 * Takes over the package machinery of `interp`. Call it after `Tcl_Init`. A second call does
 * nothing, even through another copy of the library. Returns `TCL_OK`, or `TCL_ERROR` with a
 * message in the interpreter, as in a Tcl that this library was not built for. From then on
 * `load {} Rpackage $child` works anywhere in the process.
 */
int Rpackage_Init(struct Tcl_Interp *interp);

/**
 * `Rpackage_Init` for a safe interpreter, which gets no command that touches the disk.
 */
int Rpackage_SafeInit(struct Tcl_Interp *interp);

/**
 * The resolver that shares the database of `interp`, or NULL before `Rpackage_Init` or if
 * another copy of the library has handed out one. The interpreter owns it, and frees it when it
 * is itself deleted. Calls on it leave the interpreter's result as it is. If a script may delete
 * the interpreter, hold `Tcl_Preserve` around a call and the reading of its error, as for Tcl's
 * own functions.
 */
Rpkg_Resolver *Rpkg_FromInterp(struct Tcl_Interp *interp);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RPACKAGE_H */
