//! Why a binary does not load, in words.

use super::page::some_of;
use crate::discovery::path;
use crate::release::MAJOR;
use crate::text::lossy;
use crate::toolbox::scan::binary::{Content, Problem, Processor, System, tcl9_name};

/// What follows "which" after the name of the file.
pub fn clause(file: &str, problem: &Problem) -> String {
    match problem {
        Problem::Unusable(why) => why.to_string(),
        Problem::NotALibrary(Content::Empty) => "is empty".into(),
        Problem::NotALibrary(Content::Text) => "is text, not a shared library".into(),
        Problem::NotALibrary(Content::Program) => "is a program, not a shared library".into(),
        Problem::NotALibrary(Content::ObjectCode) => "is object code, not a shared library".into(),
        Problem::NotALibrary(Content::Other) => "is not a shared library".into(),
        Problem::Damaged => "is damaged or cut short".into(),
        Problem::OtherSystem { built_for } => format!("is {}", library_for(*built_for)),
        Problem::OtherWordSize { built_for, running } => {
            format!("is a {built_for}-bit library, and this Tcl is {running}-bit")
        }
        Problem::OtherProcessor { built_for, running } => format!(
            "is built for {}, and this Tcl runs on {}",
            processor(*built_for),
            processor(*running)
        ),
        Problem::OtherByteOrder => "is built for the other byte order".into(),
        Problem::OtherTcl { built_for } => {
            format!("is built for Tcl {built_for}, and this is Tcl {MAJOR}")
        }
        Problem::Tcl9Name { is_there } => {
            let state = if *is_there { "is built for Tcl 8" } else { "does not exist" };
            format!(
                "{state}: the build for Tcl 9 is called {}",
                lossy(&tcl9_name(path::tail(file.as_bytes())))
            )
        }
        Problem::BareName { meant } => {
            format!("is named without its folder, so the loader does not find {meant}")
        }
        Problem::LibraryNotFound { name, by, unsearched_copy, .. } => {
            let through = by.as_ref().map(|by| format!(" by way of {by}")).unwrap_or_default();
            let copy = match unsearched_copy {
                Some(copy) if path::within_zipfs(copy.as_bytes()).is_some() => {
                    ": it cannot look into a zip".into()
                }
                Some(copy) => format!(" at {copy}"),
                None => String::new(),
            };
            format!("needs {name}{through}, and the loader does not find it{copy}")
        }
        Problem::InLibrary { file, problem } => {
            format!("needs {file}, which {}", clause(file, problem))
        }
        Problem::LibraryTooOld { file, version } => {
            format!("needs {version}, and {file} is too old to have it")
        }
        Problem::UndefinedSymbols(names) => {
            format!("uses what neither this Tcl nor its libraries define: {}", some_of(names))
        }
        Problem::NoInit { wanted, found, is_given } => no_init(wanted.as_deref(), found, *is_given),
    }
}

fn library_for(system: System) -> &'static str {
    match system {
        System::Linux => "a library for Linux or another Unix",
        System::OtherUnix => "a library for another Unix",
        System::Windows => "a Windows DLL",
        System::MacOs => "a library for macOS",
    }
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

fn no_init(wanted: Option<&str>, found: &[String], is_given: bool) -> String {
    let functions: Vec<_> = found.iter().map(|prefix| format!("{prefix}_Init")).collect();
    let has = if found.is_empty() {
        "has no init function".into()
    } else {
        format!("has {}", some_of(&functions))
    };
    let Some(wanted) = wanted else {
        return format!("{has}, and load cannot tell a prefix from its name");
    };
    let is_miscased =
        MAJOR >= 9 && is_given && found.iter().any(|prefix| prefix.eq_ignore_ascii_case(wanted));
    let note = if is_miscased { ": Tcl 9 no longer changes the case of a prefix" } else { "" };
    format!("{has}, and load looks for {wanted}_Init{note}")
}
