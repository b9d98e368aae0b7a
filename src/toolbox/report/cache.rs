//! The report of `cache`.

use serde::Serialize;
use serde_json::Value;

use super::json::to_value;
use super::page::{Page, Report, Style, count};
use crate::discovery::cache::Usage;

/// The answer of `cache`.
pub struct CacheState {
    pub folder: String,
    pub usage: Usage,
    /// Why searches will not use it.
    pub objection: Option<String>,
}

#[derive(Serialize)]
struct CacheJson<'r> {
    folder: &'r str,
    folders: usize,
    bytes: u64,
    problem: Option<&'r str>,
}

impl Report for CacheState {
    fn data(&self) -> Value {
        to_value(CacheJson {
            folder: &self.folder,
            folders: self.usage.records,
            bytes: self.usage.bytes,
            problem: self.objection.as_deref(),
        })
    }

    fn write(&self, page: &mut Page) {
        match self.usage {
            Usage { records: 0, .. } => page.plain(&format!("{} is empty", self.folder)),
            Usage { records, bytes } => {
                page.plain(&format!(
                    "{} holds {} in {} kB",
                    self.folder,
                    count(records, "search folder"),
                    bytes.div_ceil(1000)
                ));
            }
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
