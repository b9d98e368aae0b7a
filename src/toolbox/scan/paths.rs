//! `auto_path`, the module path and the working folder.
//!
//! `$auto_path` reads as a token that stands for all it holds. The token goes through list
//! commands like any element, so however a script builds the new value, the value shows where
//! the old folders have gone.

use super::files::is_absolute;
use super::scanner::Scanner;
use super::script_text::{ScriptText, shown};
use super::statement::{Action, Certainty, PathChange, PathEntry};
use super::variables::Value;
use crate::discovery::path;
use crate::script::{Command, list};
use crate::text::{Text, contains, find, text};

/// No string of Tcl's has this byte.
const TOKEN: u8 = 0xFF;

/// Kept among the variables, under a name that no script can write, so that a `cd` which may not
/// have run leaves it unknown.
const WORKING_FOLDER: &[u8] = b"::\xFFcwd";

pub fn holds_token(value: &[u8]) -> bool {
    memchr::memchr(TOKEN, value).is_some()
}

impl Scanner<'_> {
    pub(super) fn is_search_path(&self, name: &[u8]) -> bool {
        // We do not know in which frame such a body will run.
        let may_be = self.is_guess && name == b"auto_path";
        may_be || self.variables.full_name(name) == b"::auto_path"
    }

    /// A token that was read before the last change no longer stands for what the path holds.
    pub(super) fn search_path_token(&self) -> Text {
        text![[TOKEN], self.path_changes.to_string()]
    }

    pub(super) fn is_in_first_folder(&self) -> bool {
        !self.variables.is_set(WORKING_FOLDER)
    }

    /// A file's name as seen from where the scan started, after any `cd`.
    pub(super) fn resolve(&self, name: &[u8]) -> Value {
        if is_absolute(name) || name.starts_with(b"~") || self.is_in_first_folder() {
            return Some(name.to_vec());
        }
        Some(path::child(&self.variables.get(WORKING_FOLDER)?, name))
    }

    /// Whether the command is one that changes a path.
    pub(super) fn changes_path(
        &mut self,
        name: &[u8],
        words: &[Option<&[u8]>],
        command: &Command,
        script_text: &ScriptText,
    ) -> bool {
        let added = |this: &Self, folders: &[Option<&[u8]>]| {
            [PathEntry::Kept]
                .into_iter()
                .chain(folders.iter().map(|folder| this.entry(*folder)))
                .collect()
        };
        let (of_modules, entries) = match (name, words) {
            (b"cd", _) => {
                self.change_folder(words.first().copied().flatten(), command, script_text);
                return true;
            }
            (b"zipfs", [Some(b"mount"), Some(archive), Some(point)])
            | (b"tcl::zipfs::mount", [Some(archive), Some(point)]) => {
                if let Some(archive) = self.resolve(archive) {
                    let action = Action::Mount { archive, point: point.to_vec() };
                    self.note(action, script_text.locate(command.source));
                }
                return true;
            }
            (b"global" | b"variable" | b"upvar" | b"list" | b"puts", _) | (b"set", [_]) => {
                return false;
            }
            (_, [Some(variable), rest @ ..]) if self.is_search_path(variable) => match (name, rest)
            {
                (b"lappend", _) => (false, added(self, rest)),
                (b"set", [Some(value)]) => {
                    let folders = list::split(value).unwrap_or_default();
                    (false, folders.iter().map(|folder| self.entry(Some(folder))).collect())
                }
                _ => (false, added(self, &[None])),
            },
            (b"starkit::autoextend", [_]) => (false, added(self, words)),
            (b"starkit::startup", []) => {
                let script = self.pure(b"info", &[Some(b"script")]);
                let top = script
                    .and_then(|file| self.files.normalize(&self.resolve(path::dirname(&file)?)?));
                self.variables.set(b"::starkit::topdir", top.clone());
                (false, added(self, &[top.map(|top| path::child(&top, b"lib")).as_deref()]))
            }
            (b"tcl::tm::path", [Some(b"list")]) => return false,
            (b"tcl::tm::path", [Some(b"add"), folders @ ..]) | (b"tcl::tm::add", folders) => {
                (true, added(self, folders))
            }
            (b"tcl::tm::path" | b"tcl::tm::remove" | b"tcl::tm::roots", _) => {
                (true, added(self, &[None]))
            }
            _ => return false,
        };
        self.note_change(of_modules, entries, command, script_text);
        true
    }

    pub(super) fn lose_search_path(&mut self, command: &Command, script_text: &ScriptText) {
        self.note_change(false, vec![PathEntry::Kept, PathEntry::Unknown], command, script_text);
    }

    fn change_folder(
        &mut self,
        folder: Option<&[u8]>,
        command: &Command,
        script_text: &ScriptText,
    ) {
        let folder = folder.and_then(|name| self.files.normalize(&self.resolve(name)?));
        self.variables.set(WORKING_FOLDER, folder);
        // A relative folder on the path now means another one.
        if self.has_relative_folder && self.certainty != Certainty::Deferred {
            self.lose_search_path(command, script_text);
        }
    }

    fn entry(&self, folder: Option<&[u8]>) -> PathEntry {
        match folder {
            Some(token) if token == self.search_path_token() => PathEntry::Kept,
            Some(folder) if !holds_token(folder) => PathEntry::Folder(folder.to_vec()),
            _ => PathEntry::Unknown,
        }
    }

    fn note_change(
        &mut self,
        of_modules: bool,
        mut entries: Vec<PathEntry>,
        command: &Command,
        script_text: &ScriptText,
    ) {
        for entry in &mut entries {
            if let PathEntry::Folder(folder) = entry {
                self.has_relative_folder |=
                    !is_absolute(folder) && self.certainty != Certainty::Deferred;
                let normal = self.resolve(folder).and_then(|path| self.files.normalize(&path));
                // What a folder will hold once the script has made it, only a run can tell.
                let normal = normal
                    .filter(|folder| !(self.may_have_made_files && self.files.is_missing(folder)));
                *entry = normal.map_or(PathEntry::Unknown, PathEntry::Folder);
            }
        }
        let is_sure = match self.certainty {
            Certainty::Certain => true,
            Certainty::Optional => {
                let is_idle =
                    |it: &Option<_>| it.as_deref().is_some_and(|it| only_spares_work(it, command));
                !self.conditions.is_empty() && self.conditions.iter().all(is_idle)
            }
            Certainty::Guarded | Certainty::Deferred => false,
        };
        self.path_changes += usize::from(!of_modules && self.certainty != Certainty::Deferred);
        let change = PathChange { of_modules, entries, is_sure, command: shown(command) };
        self.note(Action::Path(change), script_text.locate(command.source));
    }
}

/// Whether the condition only asks if the folder exists, or is not on the path yet. Then the
/// search comes out the same whether or not it holds.
fn only_spares_work(condition: &[u8], command: &Command) -> bool {
    let condition = condition.trim_ascii();
    let is_in_command = |folder: &[u8]| find(command.source, folder.trim_ascii()).is_some();
    let tests: [&[u8]; 3] = [b"[file isdirectory ", b"[file isdir ", b"[file exists "];
    let tested = tests.iter().find_map(|test| condition.strip_prefix(*test)?.strip_suffix(b"]"));
    let is_absent =
        [" ni ", "< 0", "<0", "== -1", "==-1"].iter().any(|sign| contains(condition, sign));
    let is_one_test = !contains(condition, "&&") && !contains(condition, "||");
    is_one_test
        && (tested.is_some_and(is_in_command) || (is_absent && contains(condition, "auto_path")))
}
