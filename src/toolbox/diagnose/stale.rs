//! Records that have fallen behind the files: a `tclIndex`, and our own cache of the search.

use std::collections::{BTreeMap, BTreeSet};

use bumpalo::Bump;

use super::cause::{Cause, Staleness};
use super::finding::Finding;
use super::folder_walk::ListedFolder;
use super::indexes;
use crate::autoload::{command_index, tcl_index};
use crate::discovery::path;
use crate::script::{Form, Parser, Part, SyntaxError, forms};
use crate::text::{Text, find, line_of, lossy, text};
use crate::toolbox::catalog::{Candidate, Catalog, Place};
use crate::toolbox::scan::{self, Action, Files, Unusable};

pub const COMMAND_INDEX: &[u8] = b"tclIndex";

pub fn cached_index(index: &[u8]) -> Finding {
    Finding::warning(Cause::StaleCache, Place::new(index, 0))
}

/// The indexes of a package that the cache has otherwise than the disk.
pub fn cached_indexes_of(
    catalog: &Catalog,
    name: &[u8],
    chosen: Option<&Candidate>,
) -> Vec<Finding> {
    let offers = |index: &[u8], copy: &Candidate| {
        let is_below = |origin: &[u8]| {
            catalog.index(index).statements.iter().any(
                |statement| matches!(&statement.action, Action::Source(file) if file == origin),
            )
        };
        copy.offer.origin.as_deref().is_some_and(|origin| origin == index || is_below(origin))
    };
    // What an edited or deleted index used to offer, only its words and its folder can hint at.
    let is_related = |index: &[u8]| {
        catalog.copies(name).iter().any(|copy| offers(index, copy))
            || indexes::words_of(catalog, index)
                .map_or_else(|| indexes::is_named_after(index, name), |words| words.contains(name))
    };
    let stale = catalog.survey.stale_in_cache.iter().filter(|index| is_related(index));
    let finding =
        |index: &Text| cached_index(index).sure(chosen.is_some_and(|copy| offers(index, copy)));
    stale.map(|index| finding(index).about(name, None)).collect()
}

/// The first way in which a folder's `tclIndex` differs from its scripts. An index may leave
/// commands out on purpose, so they count only if `is_strict`, in a file that it covers or that is newer.
pub fn command_index(files: &dyn Files, folder: &ListedFolder, is_strict: bool) -> Option<Finding> {
    let index = path::child(&folder.path, COMMAND_INDEX);
    let text = scan::read_script(files, &index);
    if let Some((cause, line)) = why_rejected(files, &index, &text) {
        return Some(Finding::error(cause, Place::new(&index, line)));
    }
    let mut by_file = entries(&text.ok()?)?;
    let indexed: BTreeSet<Text> =
        by_file.values().flatten().map(|command| unrooted(command).to_vec()).collect();
    for (script, _) in folder.scripts() {
        by_file.entry(script.clone()).or_default();
    }
    let changed = |file: &[u8]| {
        str::from_utf8(&files.query(&[b"::file", b"mtime", file])?).ok()?.parse::<i64>().ok()
    };
    by_file.iter().find_map(|(name, commands)| {
        let file = path::child(&folder.path, name);
        let how = match scan::read_script(files, &file) {
            Err(Unusable::Missing) if !commands.is_empty() => Staleness::FileGone,
            Err(_) => return None,
            Ok(script) => match commands
                .iter()
                .find(|command| find(&script, forms::tail(command)).is_none())
            {
                Some(gone) => Staleness::CommandGone(lossy(gone)),
                None if is_strict && (!commands.is_empty() || changed(&file) > changed(&index)) => {
                    let defined = command_index::defined_commands(&script, &|_| false)?;
                    Staleness::CommandNew(lossy(
                        defined.iter().find(|command| !indexed.contains(unrooted(command)))?,
                    ))
                }
                None => return None,
            },
        };
        Some(Finding::warning(
            Cause::StaleCommandIndex {
                file: lossy(name),
                how,
                can_rebuild: can_rebuild(files, folder, &by_file),
            },
            Place::new(&index, 0),
        ))
    })
}

/// Whether a plain `auto_mkindex` finds again each command that the index rightly has. It reads
/// only the folder's own `*.tcl`, and misses a command that is defined in an unusual way.
fn can_rebuild(
    files: &dyn Files,
    folder: &ListedFolder,
    by_file: &BTreeMap<Text, Vec<Text>>,
) -> bool {
    by_file.iter().all(|(name, commands)| {
        let Ok(script) = scan::read_script(files, &path::child(&folder.path, name)) else {
            return true;
        };
        let Some(defined) = command_index::defined_commands(&script, &|_| false) else {
            return false;
        };
        let is_read = name.ends_with(b".tcl") && !name.contains(&b'/');
        let mut still_there =
            commands.iter().filter(|command| find(&script, forms::tail(command)).is_some());
        still_there.all(|command| {
            is_read && defined.iter().any(|other| unrooted(other) == unrooted(command))
        })
    })
}

/// Why the autoloader fails on a `tclIndex`, and on which line.
fn why_rejected(
    files: &dyn Files,
    index: &[u8],
    text: &Result<Text, Unusable>,
) -> Option<(Cause, usize)> {
    let text = match text {
        Err(Unusable::Utf16) => return Some((Cause::IndexUnusable(Unusable::Utf16), 0)),
        text => text.as_ref().ok()?,
    };
    // It compares the first line as it is, in any locale.
    if files.read(index).ok()?.starts_with(scan::MARK) {
        return Some((Cause::IndexUnusable(Unusable::Mark), 1));
    }
    let (header, body) = tcl_index::split_header(text);
    match tcl_index::format(header) {
        None => return Some((Cause::ImproperCommandIndex, 1)),
        Some(tcl_index::Format::Lines) => return None,
        Some(tcl_index::Format::Script) => {}
    }
    let arena = Bump::new();
    let mut parser = Parser::new(body, &arena);
    loop {
        let start = parser.rest().trim_ascii_start();
        match parser.next_command() {
            Ok(Some(_)) => {}
            Ok(None) | Err(SyntaxError::Limit(_)) => return None,
            Err(error) => {
                return Some((Cause::IndexUnusable(Unusable::Syntax(error)), line_of(text, start)));
            }
        }
    }
}

fn unrooted(command: &[u8]) -> &[u8] {
    command.strip_prefix(b"::").unwrap_or(command)
}

/// The commands of each file, for the entries that are written as `auto_mkindex` writes them.
fn entries(index: &[u8]) -> Option<BTreeMap<Text, Vec<Text>>> {
    let (header, body) = tcl_index::split_header(index);
    let mut by_file = BTreeMap::<Text, Vec<Text>>::new();
    if let tcl_index::Format::Lines = tcl_index::format(header)? {
        for [command, file] in tcl_index::entries(body).flatten() {
            by_file.entry(file).or_default().push(command);
        }
        return Some(by_file);
    }
    let arena = Bump::new();
    let mut parser = Parser::new(body, &arena);
    while let Some(command) = parser.next_command().ok()? {
        let [variable, value] = command.arguments() else { continue };
        let Form::Parts([Part::Script([call])]) = value.form else { continue };
        let Form::Parts([Part::Script([join])]) = call.words.last()?.form else { continue };
        let variable = variable.literal()?;
        let parts = join.words.get(3..)?;
        let parts: Vec<_> = parts.iter().map(|word| word.literal()).collect::<Option<_>>()?;
        let file = parts.join(&b'/');
        by_file.entry(file).or_default().push(text![forms::array_element(&variable)?.1]);
    }
    Some(by_file)
}
