//! The procedures of Tcl's library whose work Rust can do, and the file that defines each.

use crate::tcl::ffi::Obj;

/// A procedure's name and its place in the library.
#[derive(Clone, Copy)]
pub struct LibraryProc {
    /// Without the leading `::`.
    pub name: &'static str,
    pub file: &'static str,
}

impl LibraryProc {
    pub fn command(self) -> Obj {
        Obj::new(["::", self.name].concat())
    }
}

macro_rules! library_procs {
    ($($file:literal { $($constant:ident = $name:literal,)+ })+) => {
        $($(pub const $constant: LibraryProc = LibraryProc { name: $name, file: $file };)+)+
        pub const ALL: &[LibraryProc] = &[$($($constant,)+)+];
    };
}

library_procs! {
    "package.tcl" {
        INDEX_SEARCH = "tclPkgUnknown",
    }
    "tm.tcl" {
        MODULE_SEARCH = "tcl::tm::UnknownHandler",
        MODULE_ADD = "tcl::tm::add",
        MODULE_ROOTS = "tcl::tm::roots",
        MODULE_DEFAULTS = "tcl::tm::Defaults",
    }
    "init.tcl" {
        SOURCE_HELPER = "tcl::Pkg::source",
        UNKNOWN = "unknown",
        AUTO_LOAD = "auto_load",
        AUTO_LOAD_INDEX = "auto_load_index",
        AUTO_QUALIFY = "auto_qualify",
        AUTO_IMPORT = "auto_import",
        AUTO_EXECOK = "auto_execok",
    }
    "auto.tcl" {
        AUTO_RESET = "auto_reset",
        AUTO_MKINDEX = "auto_mkindex",
        PARSER_INIT = "auto_mkindex_parser::init",
        PARSER_COMMAND = "auto_mkindex_parser::commandInit",
        PARSER_READER = "auto_mkindex_parser::mkindex",
        PARSER_WRITER = "auto_mkindex_parser::indexEntry",
        PARSER_NAMER = "auto_mkindex_parser::fullname",
        PARSER_HOOKS = "auto_mkindex_parser::initCommands",
    }
    "parray.tcl" {
        PARRAY = "parray",
    }
}
