//! The kinds of script that a scan can start from.

use super::files::Files;
use super::procedures::Procedures;
use super::scanner::Scanner;
use super::script_text::ScriptText;
use super::source::SourceEncoding;
use super::statement::{ScriptLine, Statement};

/// The statements of a script that runs at global level.
pub fn scan_script(files: &dyn Files, script: &[u8]) -> Vec<Statement> {
    scan_load_script(files, script, None)
}

/// The statements of a load script, which may call the procedures that its index has defined.
pub fn scan_load_script(
    files: &dyn Files,
    script: &[u8],
    helpers: Option<&Procedures>,
) -> Vec<Statement> {
    let mut scanner = Scanner { helpers, ..Scanner::new(files, &[]) };
    scanner.script(script, &ScriptText::starting(ScriptLine { file: None, line: 1 }, script));
    scanner.finish().0
}

/// The statements of a file and of those it sources, given these global variables.
pub fn scan_file(files: &dyn Files, path: &[u8], variables: &[(&str, &[u8])]) -> Vec<Statement> {
    from_file(Scanner::new(files, variables), path, SourceEncoding::Lenient).0
}

/// What an index says, whatever its conditions, and the procedures that it defines.
pub fn scan_index(files: &dyn Files, path: &[u8], dir: &[u8]) -> (Vec<Statement>, Procedures) {
    from_file(Scanner::new(files, &[("dir", dir)]), path, SourceEncoding::Lenient)
}

/// The statements of a script that `tclsh` would run from this folder, with this environment.
pub fn scan_program(files: &dyn Files, path: &[u8]) -> Vec<Statement> {
    let scanner = Scanner { is_program: true, ..Scanner::new(files, &[("argv0", path)]) };
    from_file(scanner, path, SourceEncoding::Default).0
}

/// The same for one file of the program `script`, with what it has child interpreters do.
pub fn scan_with_children(files: &dyn Files, script: &[u8], path: &[u8]) -> Vec<Statement> {
    let scanner = Scanner::new(files, &[("argv0", script)]);
    let scanner = Scanner { is_program: true, follows_children: true, ..scanner };
    from_file(scanner, path, SourceEncoding::Default).0
}

fn from_file(
    mut scanner: Scanner,
    path: &[u8],
    encoding: SourceEncoding,
) -> (Vec<Statement>, Procedures) {
    scanner.file(path, encoding, &ScriptLine { file: Some(path.into()), line: 0 });
    scanner.finish()
}
