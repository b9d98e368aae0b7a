/*
 * Tcl's stubs table as plain functions with one ABI for Tcl 8.6 and 9. There is little logic here:
 * the stubs are macros, and the two versions disagree on the width of a length.
 * src/tcl/ffi/sys.rs declares each function.
 */

#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <tcl.h>

#if TCL_MAJOR_VERSION >= 9 && defined(_WIN32)
#include <windows.h>
#elif TCL_MAJOR_VERSION >= 9 && !defined(__ELF__)
#include <dlfcn.h>
#endif

#if TCL_MAJOR_VERSION < 9 && !defined(Tcl_Size)
typedef int Tcl_Size;
#endif

/* The start of every Tcl_Interp, on which Tcl's own stub library relies too. */
struct interp_head {
    const char *result;
    Tcl_FreeProc *free_proc;
    int error_line;
    const TclStubs *stubs;
};

/* What the stubs tables of Tcl 8 and of Tcl 9 start with. */
#define MAGIC_OF_8 ((int)0xFCA3BACF)
#define MAGIC_OF_9 ((int)0xFCA3BACB + (int)sizeof(void *))

/*
 * This and Tcl_GetVersion have the same slots in each of those tables. Only the width of the length
 * differs, so it is passed wide and positive, which reads the same as an int.
 */
static int refuse(Tcl_Interp *interp, const TclStubs *stubs, const char *message) {
    typedef Tcl_Obj *new_string(const char *, ptrdiff_t);
    new_string *make = (new_string *)(void (*)(void))stubs->tcl_NewStringObj;
    stubs->tcl_SetObjResult(interp, make(message, (ptrdiff_t)strlen(message)));
    return TCL_ERROR;
}

#define BUILT_FOR "this rpackage library was built for Tcl " TCL_VERSION ", and cannot load into "

int rpkg_init_stubs(Tcl_Interp *interp) {
    static const TclStubs *served;
    const TclStubs *other = NULL;
    struct interp_head *head = (struct interp_head *)interp;
    int major = 0;
    int minor = 0;

    if (head->stubs == NULL || (head->stubs->magic != MAGIC_OF_8 && head->stubs->magic != MAGIC_OF_9)) {
        /* No function of that Tcl can be called, but `load` reports this field. */
        head->result = BUILT_FOR "another major version of Tcl";
        head->free_proc = NULL;
        return TCL_ERROR;
    }
    head->stubs->tcl_GetVersion(&major, &minor, NULL, NULL);
    if (major != TCL_MAJOR_VERSION || minor < TCL_MINOR_VERSION) {
        char message[sizeof BUILT_FOR + 32];
        snprintf(message, sizeof message, BUILT_FOR "Tcl %d.%d", major, minor);
        return refuse(interp, head->stubs, message);
    }
    /* All our calls go through one table, so the first copy of Tcl to ask is the one that we serve. */
    if (!__atomic_compare_exchange_n(&served, &other, head->stubs, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)
            && other != head->stubs) {
        return refuse(interp, head->stubs, "rpackage already serves another copy of Tcl in this process");
    }
    /* Once is enough, and it would clear the interpreter's result. */
    return tclStubsPtr != NULL || Tcl_InitStubs(interp, TCL_VERSION, 0) ? TCL_OK : TCL_ERROR;
}

typedef int init_function(Tcl_Interp *);

#if TCL_MAJOR_VERSION < 9

void rpkg_register_library(const char *prefix, init_function *init, init_function *safe_init) {
    /* The header has no macro for this slot, and its name alone would link to libtcl. */
    tclStubsPtr->tcl_StaticPackage(NULL, prefix, init, safe_init);
}

#else

/*
 * Tcl 9 has no stub for this, but exports it, and a host that calls us has linked Tcl. A weak
 * reference also reaches a static Tcl, whose functions dlsym does not see.
 */
#undef Tcl_StaticLibrary
#ifdef __ELF__
#pragma weak Tcl_StaticLibrary
#endif

void rpkg_register_library(const char *prefix, init_function *init, init_function *safe_init) {
    typedef void registrar(Tcl_Interp *, const char *, init_function *, init_function *);
#if defined(__ELF__)
    registrar *add = Tcl_StaticLibrary;
#elif defined(_WIN32)
    HMODULE tcl = NULL;
    DWORD how = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    GetModuleHandleExA(how, (const char *)tclStubsPtr, &tcl);
    registrar *add = (registrar *)(void (*)(void))GetProcAddress(tcl, "Tcl_StaticLibrary");
#else
    registrar *add = (registrar *)dlsym(RTLD_DEFAULT, "Tcl_StaticLibrary");
#endif
    if (add != NULL) {
        add(NULL, prefix, init, safe_init);
    }
}

#endif

/* Values. Each function that returns one has counted a reference for the caller. */

static Tcl_Obj *owned(Tcl_Obj *obj) {
    if (obj != NULL) {
        Tcl_IncrRefCount(obj);
    }
    return obj;
}

void rpkg_retain(Tcl_Obj *obj) { Tcl_IncrRefCount(obj); }

void rpkg_release(Tcl_Obj *obj) { Tcl_DecrRefCount(obj); }

Tcl_Obj *rpkg_new_string(const char *bytes, size_t length) {
    return owned(Tcl_NewStringObj(bytes, (Tcl_Size)length));
}

Tcl_Obj *rpkg_new_integer(int value) { return owned(Tcl_NewWideIntObj(value)); }

Tcl_Obj *rpkg_new_list(Tcl_Obj *const *elements, size_t count) {
    return owned(Tcl_NewListObj((Tcl_Size)count, elements));
}

const char *rpkg_string(Tcl_Obj *obj, size_t *length) {
    const char *bytes = obj->bytes != NULL ? obj->bytes : Tcl_GetString(obj);
    *length = (size_t)obj->length;
    return bytes;
}

int rpkg_elements(Tcl_Obj *list, Tcl_Obj ***elements, size_t *count) {
    Tcl_Size length = 0;
    int code = Tcl_ListObjGetElements(NULL, list, &length, elements);
    *count = (size_t)length;
    return code;
}

int rpkg_boolean(Tcl_Interp *interp, Tcl_Obj *obj, int *value) {
    return Tcl_GetBooleanFromObj(interp, obj, value);
}

int rpkg_index(Tcl_Interp *interp, Tcl_Obj *obj, const char *const *table, const char *what,
               int *index) {
    return Tcl_GetIndexFromObj(interp, obj, table, what, 0, index);
}

/* Results and errors. */

Tcl_Obj *rpkg_result(Tcl_Interp *interp) { return owned(Tcl_GetObjResult(interp)); }

void rpkg_set_result(Tcl_Interp *interp, Tcl_Obj *obj) { Tcl_SetObjResult(interp, obj); }

void rpkg_reset_result(Tcl_Interp *interp) { Tcl_ResetResult(interp); }

void rpkg_set_error_code(Tcl_Interp *interp, Tcl_Obj *code) { Tcl_SetObjErrorCode(interp, code); }

void rpkg_add_error_info(Tcl_Interp *interp, Tcl_Obj *text) {
    Tcl_AppendObjToErrorInfo(interp, text);
}

Tcl_Obj *rpkg_options(Tcl_Interp *interp, int code) {
    return owned(Tcl_GetReturnOptions(interp, code));
}

int rpkg_set_options(Tcl_Interp *interp, Tcl_Obj *options) {
    return Tcl_SetReturnOptions(interp, options);
}

void rpkg_wrong_arguments(Tcl_Interp *interp, Tcl_Obj *const *words, size_t count,
                          const char *usage) {
    Tcl_WrongNumArgs(interp, (Tcl_Size)count, words, usage);
}

void rpkg_log_command(Tcl_Interp *interp, const char *script, size_t offset, size_t length) {
    Tcl_LogCommandInfo(interp, script, script + offset, (Tcl_Size)length);
}

/* Returns the message, and gives `errorCode` its usual form. */
const char *rpkg_posix_error(Tcl_Interp *interp, int number) {
    Tcl_SetErrno(number);
    return Tcl_PosixError(interp);
}

void *rpkg_save_state(Tcl_Interp *interp) { return Tcl_SaveInterpState(interp, TCL_OK); }

void rpkg_restore_state(Tcl_Interp *interp, void *state) { Tcl_RestoreInterpState(interp, state); }

/* Variables, in the current frame. `key` may be NULL. */

Tcl_Obj *rpkg_variable(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *key) {
    return owned(Tcl_ObjGetVar2(interp, name, key, 0));
}

int rpkg_set_variable(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *key, Tcl_Obj *value) {
    return Tcl_ObjSetVar2(interp, name, key, value, TCL_LEAVE_ERR_MSG) ? TCL_OK : TCL_ERROR;
}

void rpkg_unset_variable(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *key) {
    Tcl_UnsetVar2(interp, Tcl_GetString(name), key ? Tcl_GetString(key) : NULL, 0);
}

/* Evaluation. */

int rpkg_call(Tcl_Interp *interp, Tcl_Obj *const *words, size_t count, int global) {
    int flags = TCL_EVAL_NOERR | (global ? TCL_EVAL_GLOBAL : 0);
    return Tcl_EvalObjv(interp, (Tcl_Size)count, words, flags);
}

/* Command by command, at the global level, and with the C stack busy. */
int rpkg_eval_directly(Tcl_Interp *interp, Tcl_Obj *script) {
    return Tcl_EvalEx(interp, Tcl_GetString(script), -1, TCL_EVAL_GLOBAL);
}

/* With no `command`, the first word names it. */
int rpkg_schedule_call(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *const *words,
                       size_t count) {
    return command != NULL ? Tcl_NRCmdSwap(interp, command, (Tcl_Size)count, words, TCL_EVAL_NOERR)
                           : Tcl_NREvalObjv(interp, (Tcl_Size)count, words, TCL_EVAL_NOERR);
}

int rpkg_schedule_script(Tcl_Interp *interp, Tcl_Obj *script, int global) {
    return Tcl_NREvalObj(interp, script, global ? TCL_EVAL_GLOBAL : 0);
}

void rpkg_schedule_callback(Tcl_Interp *interp, Tcl_NRPostProc *callback, void *data) {
    Tcl_NRAddCallback(interp, callback, data, NULL, NULL, NULL);
}

/* Commands. The data of one of ours starts with a pointer to its function. */

static int call_without_nre(void *data, Tcl_Interp *interp, int count, Tcl_Obj *const words[]) {
    return Tcl_NRCallObjProc(interp, *(Tcl_ObjCmdProc **)data, data, count, words);
}

int rpkg_create_command(Tcl_Interp *interp, Tcl_Obj *name, void *data, Tcl_CmdDeleteProc *drop) {
    return NULL != Tcl_NRCreateCommand(interp, Tcl_GetString(name), call_without_nre,
                                       *(Tcl_ObjCmdProc **)data, data, drop);
}

int rpkg_run_now(Tcl_Interp *interp, void *data) { return call_without_nre(data, interp, 0, NULL); }

struct command {
    void (*function)(void);
    void *data;
    int has_destructor;
    /* Whether it counts its words in a Tcl_Size, as those of Tcl 9.1 do. */
    int is_wide;
};

void rpkg_create_builtin(Tcl_Interp *interp, Tcl_Obj *name, const struct command *builtin) {
#if TCL_MAJOR_VERSION > 8
    if (builtin->is_wide) {
        Tcl_CreateObjCommand2(interp, Tcl_GetString(name), (Tcl_ObjCmdProc2 *)builtin->function, builtin->data, NULL);
        return;
    }
#endif
    Tcl_CreateObjCommand(interp, Tcl_GetString(name), (Tcl_ObjCmdProc *)builtin->function, builtin->data, NULL);
}

int rpkg_call_builtin(Tcl_Interp *interp, const struct command *builtin, int count, Tcl_Obj *const *words) {
#if TCL_MAJOR_VERSION > 8
    if (builtin->is_wide) {
        return ((Tcl_ObjCmdProc2 *)builtin->function)(builtin->data, interp, count, words);
    }
#endif
    return ((Tcl_ObjCmdProc *)builtin->function)(builtin->data, interp, count, words);
}

Tcl_Command rpkg_token(Tcl_Interp *interp, Tcl_Obj *name) {
    return Tcl_FindCommand(interp, Tcl_GetString(name), NULL, 0);
}

/* The value then holds a reference to the command, whose memory so outlasts its deletion. */
Tcl_Command rpkg_hold_token(Tcl_Interp *interp, Tcl_Obj *name) {
    return Tcl_GetCommandFromObj(interp, name);
}

int rpkg_has_name(Tcl_Interp *interp, Tcl_Command command) {
    return *Tcl_GetCommandName(interp, command) != '\0';
}

Tcl_Obj *rpkg_token_name(Tcl_Interp *interp, Tcl_Command command) {
    Tcl_Obj *name = owned(Tcl_NewObj());
    Tcl_GetCommandFullName(interp, command, name);
    return name;
}

int rpkg_on_delete(Tcl_Interp *interp, Tcl_Obj *name, Tcl_CommandTraceProc *tell, void *data) {
    return Tcl_TraceCommand(interp, Tcl_GetString(name), TCL_TRACE_DELETE, tell, data);
}

int rpkg_hide(Tcl_Interp *interp, Tcl_Obj *name) {
    return Tcl_HideCommand(interp, Tcl_GetString(name), Tcl_GetString(name));
}

int rpkg_expose(Tcl_Interp *interp, Tcl_Obj *name) {
    return Tcl_ExposeCommand(interp, Tcl_GetString(name), Tcl_GetString(name));
}

int rpkg_create_namespace(Tcl_Interp *interp, Tcl_Obj *name, void *data,
                          Tcl_NamespaceDeleteProc *tell) {
    return NULL != Tcl_CreateNamespace(interp, Tcl_GetString(name), data, tell);
}

int rpkg_find_command(Tcl_Interp *interp, Tcl_Obj *name, struct command *found) {
    Tcl_CmdInfo info;
    if (!Tcl_GetCommandInfoFromToken(Tcl_GetCommandFromObj(interp, name), &info)) {
        return 0;
    }
    int has_destructor = info.deleteProc != NULL || !info.isNativeObjectProc;
    *found = (struct command){(void (*)(void))info.objProc, info.objClientData, has_destructor, 0};
#if TCL_MAJOR_VERSION > 8
    /* The other function is then one adapter for all such commands. */
    if (info.isNativeObjectProc == 2) {
        *found = (struct command){(void (*)(void))info.objProc2, info.objClientData2, has_destructor, 1};
    }
#endif
    return 1;
}

Tcl_Obj *rpkg_ensemble_map(Tcl_Interp *interp, Tcl_Obj *name) {
    Tcl_Command command = Tcl_GetCommandFromObj(interp, name);
    Tcl_Obj *map = NULL;
    if (command != NULL && Tcl_IsEnsemble(command)) {
        Tcl_GetEnsembleMappingDict(NULL, command, &map);
    }
    return owned(map);
}

Tcl_Obj *rpkg_dict_get(Tcl_Obj *dict, Tcl_Obj *key) {
    Tcl_Obj *value = NULL;
    Tcl_DictObjGet(NULL, dict, key, &value);
    return owned(value);
}

/* The last number of the running Tcl's version. */
int rpkg_patch_level(void) {
    int level = 0;
    Tcl_GetVersion(NULL, NULL, &level, NULL);
    return level;
}

int rpkg_minor_version(void) {
    int minor = 0;
    Tcl_GetVersion(NULL, &minor, NULL, NULL);
    return minor;
}

/* Some address within Tcl's own code. */
size_t rpkg_tcl_address(void) { return (size_t)Tcl_EvalObjv; }

/* Interpreters. */

/* Under `rpackage exec`, the mark keeps the preloaded library out of an interpreter of our own. */
Tcl_Interp *rpkg_create_interp(void) {
    static int is_done = 1;
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_SetAssocData(interp, "rpackage preload", NULL, &is_done);
    return interp;
}

Tcl_Interp *rpkg_child(Tcl_Interp *interp, Tcl_Obj *path) {
#if TCL_MAJOR_VERSION < 9
    return Tcl_GetSlave(interp, Tcl_GetString(path));
#else
    return Tcl_GetChild(interp, Tcl_GetString(path));
#endif
}

/* Tcl 9's Tcl_Init resets the system encoding, which is the whole process's. */
int rpkg_load_library(Tcl_Interp *interp) {
    Tcl_Encoding before = Tcl_GetEncoding(NULL, NULL);
    int code = Tcl_Init(interp);

    if (strcmp(Tcl_GetEncodingName(before), Tcl_GetEncodingName(NULL)) != 0) {
        Tcl_SetSystemEncoding(NULL, Tcl_GetEncodingName(before));
    }
    Tcl_FreeEncoding(before);
    return code;
}

void rpkg_delete_interp(Tcl_Interp *interp) { Tcl_DeleteInterp(interp); }

void rpkg_preserve_interp(Tcl_Interp *interp) { Tcl_Preserve(interp); }

void rpkg_release_interp(Tcl_Interp *interp) { Tcl_Release(interp); }

int rpkg_is_safe(Tcl_Interp *interp) { return Tcl_IsSafe(interp); }

int rpkg_is_deleted(Tcl_Interp *interp) { return Tcl_InterpDeleted(interp); }

int rpkg_limit_exceeded(Tcl_Interp *interp) { return Tcl_LimitExceeded(interp); }

void *rpkg_attachment(Tcl_Interp *interp, const char *key) {
    return Tcl_GetAssocData(interp, key, NULL);
}

void rpkg_attach(Tcl_Interp *interp, const char *key, void *data, Tcl_InterpDeleteProc *drop) {
    Tcl_DeleteAssocData(interp, key);
    Tcl_SetAssocData(interp, key, drop, data);
}

/* The data of a package, which only C can see. */

int rpkg_provide(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *version, const void *data) {
    return Tcl_PkgProvideEx(interp, Tcl_GetString(name), Tcl_GetString(version), data);
}

void *rpkg_package_data(Tcl_Interp *interp, Tcl_Obj *name) {
    void *data = NULL;
    Tcl_PkgPresentEx(interp, Tcl_GetString(name), NULL, 0, &data);
    return data;
}

/* File systems. */

const char *rpkg_system_encoding(void) { return Tcl_GetEncodingName(NULL); }

/* The name of the file system that serves a path, or NULL. */
const char *rpkg_file_system(Tcl_Obj *path) {
    const Tcl_Filesystem *owner = Tcl_FSGetFileSystemForPath(path);
    return owner != NULL ? owner->typeName : NULL;
}

Tcl_Obj *rpkg_normalized(Tcl_Obj *path) { return owned(Tcl_FSGetNormalizedPath(NULL, path)); }

int rpkg_stat(Tcl_Obj *path, unsigned *mode, Tcl_WideUInt *size, Tcl_WideInt *modified) {
    Tcl_StatBuf *status = Tcl_AllocStatBuf();
    int code = Tcl_FSStat(path, status);

    if (code == 0) {
        *mode = Tcl_GetModeFromStat(status);
        *size = Tcl_GetSizeFromStat(status);
        *modified = Tcl_GetModificationTimeFromStat(status);
    }
    ckfree(status);
    return code;
}

Tcl_Channel rpkg_open(Tcl_Obj *path) { return Tcl_FSOpenFileChannel(NULL, path, "r", 0644); }

Tcl_Obj *rpkg_channel_option(Tcl_Channel channel, const char *name) {
    Tcl_DString text;
    Tcl_Obj *value;

    Tcl_DStringInit(&text);
    Tcl_GetChannelOption(NULL, channel, name, &text);
    value = owned(Tcl_NewStringObj(Tcl_DStringValue(&text), Tcl_DStringLength(&text)));
    Tcl_DStringFree(&text);
    return value;
}

void rpkg_make_binary(Tcl_Channel channel) {
    Tcl_SetChannelOption(NULL, channel, "-translation", "binary");
}

ptrdiff_t rpkg_read(Tcl_Channel channel, char *bytes, int length) {
    return Tcl_Read(channel, bytes, length);
}

int rpkg_close(Tcl_Channel channel) { return Tcl_Close(NULL, channel); }

void rpkg_as_path(Tcl_Obj *path) { Tcl_FSConvertToPathType(NULL, path); }

Tcl_Obj *rpkg_subfolders(Tcl_Obj *folder) {
    Tcl_GlobTypeData types = {TCL_GLOB_TYPE_DIR, 0, NULL, NULL};
    Tcl_Obj *found = owned(Tcl_NewObj());
#ifdef _WIN32
    /* Hardly a folder is both, and Tcl adds mount points whatever is asked for. */
    types.perm = TCL_GLOB_PERM_HIDDEN | TCL_GLOB_PERM_RONLY;
#endif
    Tcl_FSMatchInDirectory(NULL, found, folder, "*", &types);
    return found;
}
