//! The report of `mkindex`.

use serde_json::{Value, json};

use super::page::{Page, Report, Style, count};
use crate::resolver::Fault;
use crate::script::list;
use crate::text::lossy;
use crate::toolbox::mkindex::job::{Indexed, IndexedPackage, Indexes};
use crate::toolbox::mkindex::package_index::Note;

impl Report for Indexes {
    fn data(&self) -> Value {
        let refusal = |fault: &Fault| {
            let code = list::split(&fault.code).unwrap_or_default();
            json!({ "error": lossy(&fault.message), "code": Value::from_iter(code.iter().map(|it| lossy(it))) })
        };
        match &self.folders[..] {
            [Ok(only)] => only.data(),
            folders => {
                let each = folders.iter().map(|it| it.as_ref().map_or_else(refusal, Indexed::data));
                json!({ "folders": Value::from_iter(each) })
            }
        }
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
        let package = |it: &IndexedPackage| json!({ "name": it.name, "version": it.version, "files": it.files });
        let notes = |notes: &[Note]| -> Value {
            notes
                .iter()
                .map(|it| json!({ "file": it.file, "line": it.line, "message": it.message }))
                .collect()
        };
        json!({
            "index": self.index, "written": self.written,
            "packages": Value::from_iter(self.packages.iter().map(package)),
            "unresolved": notes(&self.unresolved), "disagreements": notes(&self.disagreements),
        })
    }

    fn write(&self, page: &mut Page) {
        for note in &self.disagreements {
            page.line(&[(Style::Bad, "error: "), (Style::Plain, &note.to_string())]);
        }
        for note in &self.unresolved {
            page.line(&[(Style::Doubtful, "not indexed: "), (Style::Plain, &note.to_string())]);
        }
        let (index, packages) = (&self.index, count(self.packages.len(), "package"));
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
