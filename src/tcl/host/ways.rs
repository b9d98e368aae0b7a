//! How the library's procedures differ between patch levels and distributions. A version number
//! does not tell, so this is read from their text.

use crate::os::IS_WINDOWS;
use crate::text::contains;

/// The command by which a procedure has a file sourced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sourcing {
    Plain,
    Utf8,
    /// A procedure that keeps the file out of `package files`.
    Helper,
}

impl Sourcing {
    pub const ALL: [Self; 3] = [Self::Helper, Self::Utf8, Self::Plain];

    pub fn command(self) -> &'static str {
        match self {
            Self::Plain => "source",
            Self::Utf8 => "source -encoding utf-8",
            Self::Helper => "::tcl::Pkg::source",
        }
    }
}

pub struct Ways {
    pub sourcing: Sourcing,
    /// It reads or writes its files as UTF-8, whatever the system's encoding.
    pub names_utf8: bool,
    /// The lines that it writes end with a carriage return too.
    pub writes_returns: bool,
    /// `tclPkgUnknown` keeps quiet about an index that fails with a version conflict.
    pub hides_conflicts: bool,
    /// `auto_load` tries the name as given, even if that is among the qualified ones.
    pub repeats_name: bool,
    /// The subcommand of `namespace` that runs an entry of `auto_index`.
    pub entry_verb: &'static str,
}

impl Ways {
    pub const CONFLICT: &str = "version conflict for package";

    pub(super) fn of(body: &[u8]) -> Self {
        let is_used =
            |sourcing: &Sourcing| contains(body, sourcing.command().trim_start_matches(':'));
        Self {
            sourcing: Sourcing::ALL.into_iter().find(is_used).unwrap_or(Sourcing::Plain),
            names_utf8: contains(body, "-encoding utf-8"),
            writes_returns: IS_WINDOWS && !contains(body, "-translation lf"),
            hides_conflicts: contains(body, Self::CONFLICT),
            repeats_name: !contains(body, "$cmd ni "),
            entry_verb: if contains(body, "namespace inscope ::") { "inscope" } else { "eval" },
        }
    }
}

/// Whether these bodies of `tcl::tm::add`, `roots` and `Defaults` are among those that Rust has
/// been compared with: of Tcl 8.6.13, 8.6.16 and 9.0.1. Any others are run by Tcl.
pub fn has_known_module_defaults(bodies: [&[u8]; 3]) -> bool {
    const KNOWN: [u64; 3] = [0xcda8_249d_ca8b_e6d6, 0xe9b1_3bf9_f14d_616f, 0x8555_5d46_8ea4_3aae];
    KNOWN.contains(&digest(&bodies))
}

/// The same for `auto_execok` on Windows, where releases differ in the places that they search:
/// that of Tcl 8.6.13.
pub fn is_known_windows_execok(body: &[u8]) -> bool {
    digest(&[body]) == 0x0aad_e94d_ea17_2498
}

/// Of the code alone, without comments and white space.
fn digest(bodies: &[&[u8]]) -> u64 {
    let lines = bodies.iter().flat_map(|body| body.split(|&byte| byte == b'\n'));
    let code = lines.filter(|line| !line.trim_ascii_start().starts_with(b"#")).flatten();
    // FNV-1a, which is the same in every build.
    let step = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    code.filter(|byte| !byte.is_ascii_whitespace()).fold(0xcbf2_9ce4_8422_2325, step)
}
