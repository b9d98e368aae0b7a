//! What the loader needs to know of a binary, whatever its format.

use object::ReadCache;

use crate::text::{Text, TextSet};
use crate::toolbox::scan::files::Ranges;

/// A file of which only the parts that are asked for are read.
pub type BinaryData<'d> = &'d ReadCache<Box<dyn Ranges>>;

/// A shared library or a program, as its headers describe it.
#[derive(Default)]
pub struct Image {
    pub is_program: bool,
    /// The name by which others may need it, besides that of its file.
    pub soname: Option<Text>,
    pub needed: Vec<Text>,
    /// It was linked with `-z nodefaultlib`, so the system's own folders are not searched for its needs.
    pub skips_defaults: bool,
    /// Lists of folders with colons. The first also serves the libraries that it needs.
    pub rpath: Option<Text>,
    pub runpath: Option<Text>,
    /// `None` if the file has been stripped of the way to them.
    pub symbols: Option<Symbols>,
}

/// The dynamic symbols of a binary.
#[derive(Default)]
pub struct Symbols {
    pub defined: TextSet,
    /// The symbols that it needs from others, but for the weak ones.
    pub undefined: Vec<Text>,
    pub versions: TextSet,
    /// Each library, and a version of its symbols that it must have.
    pub versions_needed: Vec<(Text, Text)>,
}
