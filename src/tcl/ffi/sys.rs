//! The functions of `tcl-ext/shim.c`.
#![allow(non_camel_case_types)]

use std::ptr::NonNull;

use libc::{c_char, c_int, c_uint, c_void};

/// A Tcl interpreter, as in `tcl.h`.
#[repr(C)]
pub struct Tcl_Interp {
    _opaque: [u8; 0],
}

#[repr(C)]
pub struct Tcl_Obj {
    _opaque: [u8; 0],
}

pub type InterpPtr = NonNull<Tcl_Interp>;
pub type ObjPtr = NonNull<Tcl_Obj>;
pub type ChannelPtr = NonNull<c_void>;
pub type Token = NonNull<c_void>;
pub type CommandTraceFn =
    unsafe extern "C" fn(*mut c_void, InterpPtr, *const c_char, *const c_char, c_int);
pub type CommandFn = unsafe extern "C" fn(*mut c_void, InterpPtr, c_int, *const ObjPtr) -> c_int;
pub type InitFn = unsafe extern "C" fn(*mut Tcl_Interp) -> c_int;
pub type CallbackFn = unsafe extern "C" fn(*const *mut c_void, InterpPtr, c_int) -> c_int;

/// What `Tcl_GetCommandInfo` tells, as the shim passes it on.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct CommandInfo {
    /// The addresses of the function and of its data.
    pub function: usize,
    pub data: usize,
    pub has_destructor: c_int,
    is_wide: c_int,
}

unsafe extern "C" {
    pub fn rpkg_init_stubs(interp: InterpPtr) -> c_int;
    pub fn rpkg_register_library(prefix: *const c_char, init: InitFn, safe_init: InitFn);

    pub fn rpkg_retain(obj: ObjPtr);
    pub fn rpkg_release(obj: ObjPtr);
    pub fn rpkg_new_string(bytes: *const u8, length: usize) -> ObjPtr;
    pub fn rpkg_new_integer(value: c_int) -> ObjPtr;
    pub fn rpkg_new_list(elements: *const ObjPtr, count: usize) -> ObjPtr;
    pub fn rpkg_string(obj: ObjPtr, length: &mut usize) -> *const u8;
    pub fn rpkg_elements(list: ObjPtr, elements: &mut *const ObjPtr, count: &mut usize) -> c_int;
    pub fn rpkg_dict_get(dict: ObjPtr, key: ObjPtr) -> Option<ObjPtr>;
    pub fn rpkg_boolean(interp: InterpPtr, obj: ObjPtr, value: &mut c_int) -> c_int;
    pub fn rpkg_index(
        interp: InterpPtr,
        obj: ObjPtr,
        table: *const *const c_char,
        what: *const c_char,
        index: &mut c_int,
    ) -> c_int;

    pub fn rpkg_result(interp: InterpPtr) -> ObjPtr;
    pub fn rpkg_set_result(interp: InterpPtr, obj: ObjPtr);
    pub fn rpkg_reset_result(interp: InterpPtr);
    pub fn rpkg_set_error_code(interp: InterpPtr, code: ObjPtr);
    pub fn rpkg_add_error_info(interp: InterpPtr, text: ObjPtr);
    pub fn rpkg_options(interp: InterpPtr, code: c_int) -> ObjPtr;
    pub fn rpkg_set_options(interp: InterpPtr, options: ObjPtr) -> c_int;
    pub fn rpkg_wrong_arguments(
        interp: InterpPtr,
        words: *const ObjPtr,
        count: usize,
        usage: *const c_char,
    );
    pub fn rpkg_log_command(interp: InterpPtr, script: *const u8, offset: usize, length: usize);
    pub fn rpkg_posix_error(interp: InterpPtr, number: c_int) -> *const c_char;
    pub fn rpkg_save_state(interp: InterpPtr) -> *mut c_void;
    pub fn rpkg_restore_state(interp: InterpPtr, state: *mut c_void);

    pub fn rpkg_variable(interp: InterpPtr, name: ObjPtr, key: Option<ObjPtr>) -> Option<ObjPtr>;
    pub fn rpkg_set_variable(
        interp: InterpPtr,
        name: ObjPtr,
        key: Option<ObjPtr>,
        value: ObjPtr,
    ) -> c_int;
    pub fn rpkg_unset_variable(interp: InterpPtr, name: ObjPtr, key: Option<ObjPtr>);

    pub fn rpkg_call(interp: InterpPtr, words: *const ObjPtr, count: usize, global: c_int)
    -> c_int;
    pub fn rpkg_eval_directly(interp: InterpPtr, script: ObjPtr) -> c_int;
    pub fn rpkg_schedule_call(
        interp: InterpPtr,
        command: Option<Token>,
        words: *const ObjPtr,
        count: usize,
    ) -> c_int;
    pub fn rpkg_schedule_script(interp: InterpPtr, script: ObjPtr, global: c_int) -> c_int;
    pub fn rpkg_schedule_callback(interp: InterpPtr, callback: CallbackFn, data: *mut c_void);

    pub fn rpkg_create_command(
        interp: InterpPtr,
        name: ObjPtr,
        data: *mut c_void,
        drop: unsafe extern "C" fn(*mut c_void),
    ) -> c_int;
    pub fn rpkg_run_now(interp: InterpPtr, data: *mut c_void) -> c_int;
    pub fn rpkg_create_builtin(interp: InterpPtr, name: ObjPtr, builtin: &CommandInfo);
    pub fn rpkg_call_builtin(
        interp: InterpPtr,
        builtin: &CommandInfo,
        count: c_int,
        words: *const ObjPtr,
    ) -> c_int;
    pub fn rpkg_token(interp: InterpPtr, name: ObjPtr) -> Option<Token>;
    pub fn rpkg_hold_token(interp: InterpPtr, name: ObjPtr) -> Option<Token>;
    pub fn rpkg_has_name(interp: InterpPtr, command: Token) -> c_int;
    pub fn rpkg_token_name(interp: InterpPtr, command: Token) -> ObjPtr;
    pub fn rpkg_on_delete(
        interp: InterpPtr,
        name: ObjPtr,
        tell: CommandTraceFn,
        data: *mut c_void,
    ) -> c_int;
    pub fn rpkg_hide(interp: InterpPtr, name: ObjPtr) -> c_int;
    pub fn rpkg_expose(interp: InterpPtr, name: ObjPtr) -> c_int;
    pub fn rpkg_create_namespace(
        interp: InterpPtr,
        name: ObjPtr,
        data: *mut c_void,
        tell: unsafe extern "C" fn(*mut c_void),
    ) -> c_int;
    pub fn rpkg_find_command(interp: InterpPtr, name: ObjPtr, found: &mut CommandInfo) -> c_int;
    pub fn rpkg_ensemble_map(interp: InterpPtr, name: ObjPtr) -> Option<ObjPtr>;
    pub fn rpkg_patch_level() -> c_int;
    pub fn rpkg_minor_version() -> c_int;
    pub fn rpkg_tcl_address() -> usize;

    pub fn rpkg_create_interp() -> InterpPtr;
    pub fn rpkg_child(interp: InterpPtr, path: ObjPtr) -> Option<InterpPtr>;
    pub fn rpkg_load_library(interp: InterpPtr) -> c_int;
    pub fn rpkg_delete_interp(interp: InterpPtr);
    pub fn rpkg_preserve_interp(interp: InterpPtr);
    pub fn rpkg_release_interp(interp: InterpPtr);
    pub fn rpkg_is_safe(interp: InterpPtr) -> c_int;
    pub fn rpkg_is_deleted(interp: InterpPtr) -> c_int;
    pub fn rpkg_limit_exceeded(interp: InterpPtr) -> c_int;
    pub fn rpkg_attachment(interp: InterpPtr, key: *const c_char) -> *mut c_void;
    pub fn rpkg_attach(
        interp: InterpPtr,
        key: *const c_char,
        data: *mut c_void,
        drop: unsafe extern "C" fn(*mut c_void, InterpPtr),
    );

    pub fn rpkg_provide(
        interp: InterpPtr,
        name: ObjPtr,
        version: ObjPtr,
        data: *const c_void,
    ) -> c_int;
    pub fn rpkg_package_data(interp: InterpPtr, name: ObjPtr) -> *mut c_void;

    pub fn rpkg_system_encoding() -> *const c_char;
    pub fn rpkg_file_system(path: ObjPtr) -> *const c_char;
    pub fn rpkg_normalized(path: ObjPtr) -> Option<ObjPtr>;
    pub fn rpkg_stat(path: ObjPtr, mode: &mut c_uint, size: &mut u64, modified: &mut i64) -> c_int;
    pub fn rpkg_open(path: ObjPtr) -> Option<ChannelPtr>;
    pub fn rpkg_channel_option(channel: ChannelPtr, name: *const c_char) -> ObjPtr;
    pub fn rpkg_make_binary(channel: ChannelPtr);
    pub fn rpkg_read(channel: ChannelPtr, bytes: *mut u8, length: c_int) -> isize;
    pub fn rpkg_close(channel: ChannelPtr) -> c_int;
    pub fn rpkg_as_path(path: ObjPtr);
    pub fn rpkg_subfolders(folder: ObjPtr) -> ObjPtr;
}
