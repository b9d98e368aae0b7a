//! The report of `mkindex`.

use serde::Serialize;
use serde_json::Value;

use super::json::{FaultJson, to_value};
use super::page::{Page, Report, Style, count};
use crate::text::lossy;
use crate::toolbox::mkindex::job::{Indexed, Indexes};

#[derive(Serialize)]
struct FoldersJson<'r> {
    folders: Vec<FolderJson<'r>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum FolderJson<'r> {
    Indexed(&'r Indexed),
    Refused(FaultJson),
}

impl Report for Indexes {
    fn data(&self) -> Value {
        if let [Ok(only)] = &self.folders[..] {
            return only.data();
        }
        let folders = self.folders.iter().map(|folder| match folder {
            Ok(indexed) => FolderJson::Indexed(indexed),
            Err(fault) => FolderJson::Refused(fault.into()),
        });
        to_value(FoldersJson { folders: folders.collect() })
    }

    fn write(&self, page: &mut Page) {
        for folder in &self.folders {
            match folder {
                Ok(indexed) => indexed.write(page),
                Err(fault) => {
                    for (position, line) in lossy(&fault.message).lines().enumerate() {
                        page.line(&[
                            (Style::Bad, if position == 0 { "error: " } else { "  " }),
                            (Style::Plain, line),
                        ]);
                    }
                }
            }
        }
    }

    fn is_fine(&self) -> bool {
        self.folders.iter().all(|folder| folder.as_ref().is_ok_and(Indexed::is_fine))
    }
}

impl Report for Indexed {
    fn data(&self) -> Value {
        to_value(self)
    }

    fn write(&self, page: &mut Page) {
        for note in &self.disagreements {
            page.line(&[(Style::Bad, "error: "), (Style::Plain, &note.to_string())]);
        }
        for note in &self.unresolved {
            page.line(&[(Style::Doubtful, "not indexed: "), (Style::Plain, &note.to_string())]);
        }
        for note in &self.passed_over {
            page.line(&[(Style::Doubtful, "passed over: "), (Style::Plain, &note.to_string())]);
        }
        let index = &self.index;
        let packages = count(self.packages.len(), "package");
        if self.written {
            page.line(&[(Style::Good, "wrote "), (Style::Plain, &format!("{index}: {packages}"))]);
        } else if self.disagreements.is_empty() {
            let which = if self.has_unread_files { " that could be read" } else { "" };
            page.plain(&format!("{index} agrees with the sources{which}: {packages}"));
        }
    }

    fn is_fine(&self) -> bool {
        self.disagreements.is_empty()
            && !self.has_unread_files
            && (!self.written || self.unresolved.is_empty())
    }
}
