//! The environment variables by which the program instructs the interpreters that it starts.
//! `tcl-ext/boot` reads some too.

/// The loader's own list of libraries for every process.
pub const LD_PRELOAD: &str = "LD_PRELOAD";
/// Our entry in that list, which a lock or a trace puts back if a wrapper overwrites it.
pub const PRELOAD: &str = "RPACKAGE_PRELOAD";
/// Has the preload library give our variables to a child whose environment was cleared.
pub const KEEP: &str = "RPACKAGE_KEEP";
/// The folder in which the preload library finds its script.
pub const BOOT: &str = "RPACKAGE_BOOT";
/// Tcl's own list of folders to search, which leads the autoloader to our `tclIndex`.
pub const TCLLIBPATH: &str = "TCLLIBPATH";
/// Tcl's own, which leads `Tcl_Init` to our `init.tcl`.
pub const TCL_LIBRARY: &str = "TCL_LIBRARY";
/// What the user had in `TCL_LIBRARY`.
pub const OWN_LIBRARY: &str = "RPACKAGE_TCL_LIBRARY";
/// Followed by a version of Tcl such as `8_6`, it names our library for that version.
pub const BUILD: &str = "RPACKAGE_BUILD_";

/// A library to load in place of the installed one.
pub const LIBRARY: &str = "RPACKAGE_LIBRARY";

pub const AUTOLOAD: &str = "RPACKAGE_AUTOLOAD";
pub const BYPASS: &str = "RPACKAGE_BYPASS";
pub const CACHE: &str = "RPACKAGE_CACHE";
pub const LOCK: &str = "RPACKAGE_LOCK";
/// A list of folders to search first.
pub const PATH: &str = "RPACKAGE_PATH";
pub const VERBOSE: &str = "RPACKAGE_VERBOSE";

/// A folder in which each interpreter records its requires.
pub const TRACE: &str = "RPACKAGE_TRACE";
/// Has each also note there the files that it sources and loads.
pub const TRACE_FILES: &str = "RPACKAGE_TRACE_FILES";
/// A file that describes a run. The interpreter only explains its failures, and exits.
pub const CAUSES: &str = "RPACKAGE_CAUSES";
/// Asks for the cause of a failed require that ends the script.
pub const EXPLAIN: &str = "RPACKAGE_EXPLAIN";
/// Names and former values, which the first interpreter puts back, so that no other is reached.
pub const ONCE: &str = "RPACKAGE_ONCE";

/// Set for a Tcl that another has asked to explain a require, so that it asks no third one.
pub const ALONE: &str = "RPACKAGE_ALONE";
