//! Why a binary does not load, in words.

use super::page::some_of;
use crate::discovery::path;
use crate::text::lossy;
use crate::toolbox::scan::binary::{Content, Problem, Processor, System};

const REBUILD: &str = "install a build that is made for this Tcl, or build it here from source";

/// The kind, what is to be said of the file, and the fix.
pub fn words(problem: &Problem) -> (&'static str, String, String) {
    let (kind, said, fix): (_, String, &str) = match problem {
        Problem::Unusable(why) => ("unreadable", why.to_string(), "make it readable: chmod a+r"),
        Problem::NotALibrary(content) => {
            let (what, fix) = match content {
                Content::Empty => ("is empty", "reinstall the package"),
                Content::Text => (
                    "is text, not a shared library",
                    "put the real library in its place, or use source for a script",
                ),
                Content::Program => {
                    ("is a program, not a shared library", "link it as a shared library")
                }
                Content::ObjectCode => {
                    ("is object code, not a shared library", "link it as a shared library")
                }
                Content::Other => ("is not a shared library", "reinstall the package"),
            };
            ("not-a-library", what.into(), fix)
        }
        Problem::Damaged => {
            ("not-a-library", "is damaged or cut short".into(), "reinstall the package")
        }
        Problem::OtherSystem { built_for } => {
            let what = match built_for {
                System::Linux => "a library for Linux or another Unix",
                System::OtherUnix => "a library for another Unix",
                System::Windows => "a Windows DLL",
                System::MacOs => "a library for macOS",
            };
            ("other-system", format!("is {what}"), REBUILD)
        }
        Problem::OtherWordSize { built_for, running } => {
            let fix = format!("install its {running}-bit build, or use a {built_for}-bit Tcl");
            return (
                "word-size",
                format!("is a {built_for}-bit library, and this Tcl is {running}-bit"),
                fix,
            );
        }
        Problem::OtherProcessor { built_for, running } => {
            let (built_for, running) = (processor(*built_for), processor(*running));
            (
                "other-processor",
                format!("is built for {built_for}, and this Tcl runs on {running}"),
                REBUILD,
            )
        }
        Problem::OtherByteOrder => {
            ("other-processor", "is built for the other byte order".into(), REBUILD)
        }
        Problem::BareName { meant } => {
            let fix = format!(
                "in the index, write: [list load [file join $dir {}]]",
                lossy(path::tail(meant.as_bytes()))
            );
            return (
                "bare-name",
                format!("is named without its folder, so the loader does not find {meant}"),
                fix,
            );
        }
        Problem::LibraryNotFound { name, by, unsearched_copy, system } => {
            let through = by.as_ref().map(|by| format!(" by way of {by}")).unwrap_or_default();
            let said = format!("needs {name}{through}, and the loader does not find it");
            return (
                "needed-library",
                said,
                provide_library(name, unsearched_copy.as_deref(), *system),
            );
        }
        Problem::InLibrary { file, problem } => {
            let (_, said, _) = words(problem);
            return (
                "needed-library",
                format!("needs {file}, which {said}"),
                format!(
                    "install a build of {} that suits this Tcl",
                    lossy(path::tail(file.as_bytes()))
                ),
            );
        }
        Problem::LibraryTooOld { file, version } => (
            "needed-library",
            format!("needs {version}, and {file} is too old to have it"),
            "build it from source on this system, or use a newer system",
        ),
        Problem::UndefinedSymbols(names) => {
            let fix = match names.iter().any(|name| {
                name.starts_with("Tcl") || name.starts_with("tcl") || name.starts_with("Tk")
            }) {
                true => "build it with the stub libraries of this Tcl, and of Tk if it uses that",
                false => "link it with the library that defines them, unless the host program does",
            };
            (
                "undefined-symbol",
                format!("uses what neither this Tcl nor its libraries define: {}", some_of(names)),
                fix,
            )
        }
        Problem::NoInit { wanted, found } => return no_init(wanted.as_deref(), found),
    };
    (kind, said, fix.into())
}

fn processor(with_bits: (Processor, u8)) -> &'static str {
    match with_bits {
        (Processor::X86, 64) => "x86-64",
        (Processor::X86, _) => "x86",
        (Processor::Arm, 64) => "AArch64",
        (Processor::Arm, _) => "ARM",
        (Processor::PowerPc, _) => "PowerPC",
        (Processor::RiscV, _) => "RISC-V",
        (Processor::S390, _) => "IBM Z",
        (Processor::Mips, _) => "MIPS",
        (Processor::Sparc, _) => "SPARC",
        (Processor::LoongArch, _) => "LoongArch",
        (Processor::Other, _) => "another processor",
    }
}

fn provide_library(name: &str, copy: Option<&str>, system: System) -> String {
    let folder = copy.and_then(|copy| path::dirname(copy.as_bytes())).map(lossy);
    match (system, folder) {
        (System::Windows, _) => {
            format!("put {name} beside the package's DLL, or its folder on PATH")
        }
        (_, Some(folder)) if folder == "/usr/local/lib" => {
            format!("it is in {folder}: run ldconfig")
        }
        (_, Some(folder)) => {
            format!("add {folder} to LD_LIBRARY_PATH, or link with a run path such as $ORIGIN")
        }
        (_, None) => format!("install {name}, or add the folder that holds it to LD_LIBRARY_PATH"),
    }
}

fn no_init(wanted: Option<&str>, found: &[String]) -> (&'static str, String, String) {
    let has = match found {
        [] => "has no init function".into(),
        _ => {
            format!(
                "has {}",
                some_of(&Vec::from_iter(found.iter().map(|prefix| format!("{prefix}_Init"))))
            )
        }
    };
    let said = match wanted {
        Some(wanted) => format!("{has}, and load looks for {wanted}_Init"),
        None => format!("{has}, and load cannot tell a prefix from its name"),
    };
    let is_miscased =
        |other: &&String| wanted.is_some_and(|wanted| other.eq_ignore_ascii_case(wanted));
    let fix = match (found.iter().find(is_miscased), found.first()) {
        (Some(other), _) => format!(
            "rename {other}_Init to {}_Init, or give load that very prefix in Tcl 9",
            wanted.unwrap_or_default()
        ),
        (None, Some(prefix)) => format!("give load the prefix after the file: load FILE {prefix}"),
        (None, None) => "export the init function, and in C++ declare it extern \"C\"".into(),
    };
    ("init-function", said, fix)
}
