//! The kind of each finding, which is a fixed word for programs. `docs/tools.md` lists them.

use crate::toolbox::diagnose::{Cause, Reason};
use crate::toolbox::scan::Unusable;
use crate::toolbox::scan::binary::Problem;
use crate::toolbox::startup::StartupFault;

pub fn kind(cause: &Cause) -> &'static str {
    match cause {
        Cause::Startup { fault, .. } => of_startup(fault),
        Cause::UnquotedDir { .. } | Cause::LateDir => "unquoted-dir",
        Cause::Tilde(_) => "tilde",
        Cause::Raises(_) => "raises",
        Cause::BadRequire { .. } => "bad-require",
        Cause::Unusable { why, .. } | Cause::IndexUnusable(why) => of_file(*why),
        Cause::Absent { .. } => "missing-file",
        Cause::Binary { problem, .. } => of_binary(problem),
        Cause::ProvidesOther { .. } => "version-mismatch",
        Cause::ProvidesNothing { .. } => "not-provided",
        Cause::Dependency { .. } => "dependency",
        Cause::Cycle { .. } => "cycle",
        Cause::Conflict { .. } | Cause::AlreadyLoaded { .. } => "conflict",
        Cause::SecondProvider { .. } => "two-providers",
        Cause::PassedOver(Reason::Unstable { .. }) => "unstable",
        Cause::PassedOver(Reason::ModuleSuffices { .. }) => "module-hides",
        Cause::PassedOver(Reason::KnownSuffices { .. }) => "not-searched",
        Cause::PassedOver(_) => "duplicate",
        Cause::OtherVersions { .. } => "version",
        Cause::NotInstalled { near, .. } if !near.is_empty() => "name",
        Cause::NotInstalled { absent, .. } if !absent.is_empty() => "missing-folder",
        Cause::NotInstalled { .. } => "not-installed",
        Cause::OffPath { .. } | Cause::LostFolder { .. } => "off-path",
        Cause::OtherShell { .. } => "other-shell",
        Cause::Pinned { .. } => "lock",
        Cause::Handler(_) => "handler",
        Cause::Guard { .. } => "guard",
        Cause::IndexFails(_) | Cause::ImproperCommandIndex => "index-error",
        Cause::IndexPastLimit(_) => "limit",
        Cause::IndexRequires(_) => "index-requires",
        Cause::StaleCache => "stale-cache",
        Cause::StaleCommandIndex { .. } => "stale-tclindex",
        Cause::UnreadableFolder => "unreadable",
        Cause::DanglingLink => "dangling-link",
        Cause::TooDeep { .. } => "too-deep",
        Cause::OtherPrefix { .. } => "other-prefix",
        Cause::NoIndex { .. } | Cause::NotInIndex { .. } => "no-index",
        Cause::OffModulePath { .. } | Cause::ModulePathTooDeep { .. } => "module-path",
        Cause::ModuleName(_) => "module-name",
        Cause::ModuleCase { .. } => "module-case",
        Cause::LibraryPath { .. } => "tcllibpath",
        Cause::NotInherited { .. } => "not-inherited",
        Cause::EndlessSearch { .. } => "endless-search",
        Cause::ReplacedSource { .. } => "replaced-source",
        Cause::BareGlobal(_) => "bare-global",
        Cause::Unrequired { .. } => "missing-require",
    }
}

fn of_startup(fault: &StartupFault) -> &'static str {
    match fault {
        StartupFault::NoScripts | StartupFault::PartialScripts => "no-scripts",
        StartupFault::StaleVariable => "stale-variable",
        StartupFault::NoModules => "no-modules",
        StartupFault::NoEncodings => "no-encodings",
        StartupFault::NeverInitialised => "no-init",
        StartupFault::NotEntered(_) => "not-entered",
    }
}

fn of_file(why: Unusable) -> &'static str {
    match why {
        _ if why.is_limit() => "limit",
        Unusable::Missing => "missing-file",
        Unusable::Unreadable => "unreadable",
        Unusable::Utf16 | Unusable::NotUtf8 | Unusable::Mark => "encoding",
        Unusable::NoBreakSpace | Unusable::Syntax(_) => "syntax",
    }
}

fn of_binary(problem: &Problem) -> &'static str {
    match problem {
        Problem::Unusable(why) => of_file(*why),
        Problem::NotALibrary(_) | Problem::Damaged => "not-a-library",
        Problem::OtherSystem { .. } => "other-system",
        Problem::OtherWordSize { .. } => "word-size",
        Problem::OtherProcessor { .. } | Problem::OtherByteOrder => "other-processor",
        Problem::OtherTcl { .. } => "other-tcl",
        Problem::Tcl9Name { .. } => "tcl9-name",
        Problem::BareName { .. } => "bare-name",
        Problem::LibraryNotFound { .. }
        | Problem::InLibrary { .. }
        | Problem::LibraryTooOld { .. } => "needed-library",
        Problem::UndefinedSymbols(_) => "undefined-symbol",
        Problem::NoInit { .. } => "init-function",
    }
}
