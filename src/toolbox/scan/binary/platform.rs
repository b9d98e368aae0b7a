//! What a binary is built for, and what the running Tcl says that it runs on.

use crate::toolbox::scan::files::Files;

/// An operating system, as far as its binaries differ.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum System {
    Linux,
    /// Any other whose libraries are ELF.
    OtherUnix,
    Windows,
    MacOs,
}

/// A family. The word size tells its members apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Processor {
    X86,
    Arm,
    PowerPc,
    RiscV,
    S390,
    Mips,
    Sparc,
    LoongArch,
    Other,
}

/// What the running Tcl runs on.
#[derive(Clone, Copy)]
pub struct Platform {
    pub system: System,
    pub processor: Processor,
    pub bits: u8,
    pub is_big_endian: bool,
}

impl Platform {
    pub fn of(files: &dyn Files) -> Option<Self> {
        let ask = |key: &str| files.global(&format!("tcl_platform({key})"));
        let system = match (&ask("platform")?[..], &ask("os")?[..]) {
            (b"windows", _) => System::Windows,
            (_, [b'C', b'Y', b'G', ..] | [b'M', b'S', b'Y', b'S', ..] | b"AIX") => return None,
            (_, b"Darwin") => System::MacOs,
            (_, b"Linux") => System::Linux,
            _ => System::OtherUnix,
        };
        Some(Self {
            system,
            processor: processor(&ask("machine")?.to_ascii_lowercase()),
            bits: if ask("pointerSize")? == b"4" { 32 } else { 64 },
            is_big_endian: ask("byteOrder")? == b"bigEndian",
        })
    }
}

fn processor(machine: &[u8]) -> Processor {
    let starts = |names: &[&str]| names.iter().any(|name| machine.starts_with(name.as_bytes()));
    match machine {
        [b'i', _, b'8', b'6', ..] => Processor::X86,
        _ if starts(&["x86", "amd64", "intel"]) => Processor::X86,
        _ if starts(&["arm", "aarch64"]) => Processor::Arm,
        _ if starts(&["ppc", "power"]) => Processor::PowerPc,
        _ if starts(&["riscv"]) => Processor::RiscV,
        _ if starts(&["s390"]) => Processor::S390,
        _ if starts(&["mips"]) => Processor::Mips,
        _ if starts(&["sparc"]) => Processor::Sparc,
        _ if starts(&["loong"]) => Processor::LoongArch,
        _ => Processor::Other,
    }
}
