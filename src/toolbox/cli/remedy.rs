//! The fixes that `-try` can follow by itself, and what they add up to. Nothing here writes a file.

use std::collections::BTreeMap;

use super::tclsh::Tclsh;
use crate::os::{self, Unread};
use crate::script::list;
use crate::text::{Text, find, replace, text};
use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Coding, Fix, When};
use crate::toolbox::scan::{Files, MARK, NO_BREAK_SPACE, from_utf16};

/// What would be different for a load, if the user had followed some fixes.
#[derive(Clone, Default)]
pub struct Remedy {
    /// The new contents of each file that changes, and `None` for one that goes.
    pub files: BTreeMap<Text, Option<Text>>,
    pub folders: Vec<Text>,
    /// The commands to run before the require.
    pub commands: Vec<Text>,
    pub loader_path: Option<Text>,
}

/// The files as they would be after a remedy.
pub struct Remedied<'a> {
    pub tclsh: &'a dyn Tclsh,
    pub remedy: &'a Remedy,
}

impl Files for Remedied<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        match self.remedy.files.get(&os::absolute(&self.tclsh.encode_name(path))) {
            Some(contents) => contents.clone().ok_or(Unread::Missing),
            None => self.tclsh.read(path),
        }
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        self.tclsh.list(folder)
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.tclsh.query(words)
    }
}

/// Makes the changes that one step asks for.
pub struct Follower<'a> {
    pub tclsh: &'a dyn Tclsh,
    /// The folder of the scratch copy that the steps speak of. Empty if they speak of the originals.
    pub scratch: &'a str,
}

impl Follower<'_> {
    /// `None` if there are no steps, or if one is for the user alone, as to install something is.
    pub fn follow(&self, remedy: &Remedy, steps: &[Fix]) -> Option<Remedy> {
        let mut remedy = remedy.clone();
        for step in steps {
            self.step(&mut remedy, step)?;
        }
        Some(remedy).filter(|_| !steps.is_empty())
    }

    fn original(&self, text: &str) -> Text {
        if self.scratch.is_empty() { text.into() } else { text.replace(self.scratch, "").into() }
    }

    fn file(&self, name: &str) -> Text {
        os::absolute(&self.tclsh.encode_name(&self.original(name)))
    }

    fn step(&self, remedy: &mut Remedy, step: &Fix) -> Option<()> {
        match step {
            Fix::EditLine { at, old, new } => self.edit_line(remedy, at, |line| {
                let start = find(line, old.as_bytes())?;
                Some(text![line[..start], new, line[start + old.len()..]])
            })?,
            Fix::RetypeSpaces(at) => {
                self.edit_line(remedy, at, |it| Some(replace(it, NO_BREAK_SPACE.as_bytes(), b" ")))?
            }
            Fix::AppendLine { file, line } => {
                self.edit(remedy, file, |old| Some(text![old, "\n", line, "\n"]))?
            }
            Fix::Recode { file, from } => self.edit(remedy, file, |old| recode(old, *from))?,
            Fix::Rename { from, to } => {
                self.edit(remedy, from, |old| Some(old.to_vec()))?;
                let contents = remedy.files.insert(self.file(from), None)?;
                remedy.files.insert(self.file(to), contents);
            }
            Fix::AddFolder(folder) => remedy.folders.push(self.original(folder)),
            Fix::RunTcl { words, when: When::BeforeTheRequire | When::BeforeAnyRequire } => {
                let words: Vec<Text> = words.iter().map(|word| self.original(word)).collect();
                remedy.commands.push(list::join(&words));
            }
            Fix::SetVariable { name, value } if name == "LD_LIBRARY_PATH" => {
                remedy.loader_path = Some(self.tclsh.encode_name(&self.original(value)))
            }
            _ => return None,
        }
        Some(())
    }

    fn edit(
        &self,
        remedy: &mut Remedy,
        name: &str,
        change: impl FnOnce(&[u8]) -> Option<Text>,
    ) -> Option<()> {
        let file = self.file(name);
        let old = remedy.files.get(&file).cloned().unwrap_or_else(|| os::read(&file).ok())?;
        remedy.files.insert(file, Some(change(&old)?));
        Some(())
    }

    fn edit_line(
        &self,
        remedy: &mut Remedy,
        at: &Place,
        change: impl FnOnce(&[u8]) -> Option<Text>,
    ) -> Option<()> {
        self.edit(remedy, at.file.as_ref()?, |old| {
            let mut lines: Vec<Text> = old.split(|&byte| byte == b'\n').map(Text::from).collect();
            let line = lines.get_mut(at.line? - 1)?;
            *line = change(line)?;
            Some(lines.join(&b'\n'))
        })
    }
}

fn recode(contents: &[u8], from: Coding) -> Option<Text> {
    let decoded = match from {
        Coding::Named("ISO-8859-1") => {
            String::from_iter(contents.iter().copied().map(char::from)).into()
        }
        Coding::Named(_) => from_utf16(contents)?,
        Coding::Marked => contents.to_vec(),
    };
    Some(decoded.strip_prefix(MARK).unwrap_or(&decoded).to_vec())
}
