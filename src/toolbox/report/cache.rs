//! The report of `cache`.

use serde::Serialize;
use serde_json::Value;

use super::json::to_value;
use super::page::{Page, Report, Style, count};

/// The answer of `cache`.
pub struct CacheState {
    pub folder: String,
    pub folders: usize,
    pub bytes: u64,
    /// How many of the folders that `fill` has just written other users cannot read.
    pub private: usize,
    /// Why searches will not use it.
    pub objection: Option<String>,
}

#[derive(Serialize)]
struct CacheJson<'r> {
    folder: &'r str,
    folders: usize,
    bytes: u64,
    private: usize,
    problem: Option<&'r str>,
}

impl Report for CacheState {
    fn data(&self) -> Value {
        to_value(CacheJson {
            folder: &self.folder,
            folders: self.folders,
            bytes: self.bytes,
            private: self.private,
            problem: self.objection.as_deref(),
        })
    }

    fn write(&self, page: &mut Page) {
        match (self.folders, self.bytes) {
            (0, _) => page.plain(&format!("{} is empty", self.folder)),
            (folders, bytes) => {
                page.plain(&format!(
                    "{} holds {} in {} kB",
                    self.folder,
                    count(folders, "search folder"),
                    bytes.div_ceil(1000)
                ));
            }
        }
        if self.private > 0 {
            page.plain(&format!("note: other users cannot read {} of these, because the cache, an index or a folder above one is closed to them", self.private));
        }
        if let Some(objection) = &self.objection {
            page.line(&[
                (Style::Bad, "error: "),
                (Style::Plain, "searches do not use it: "),
                (Style::Plain, objection),
            ]);
        }
    }

    fn is_fine(&self) -> bool {
        self.objection.is_none()
    }
}
