//! Learning which files and folders an index will lead to, with no effect, to have them read ahead.

use super::auto_path::PUT_ON_PATH;
use super::scopes::AUTO_PATH;
use super::state::{Evaluator, SourceMode};
use crate::codec::Cursor;
use crate::discovery::cache::{Replay, SourceFile};
use crate::script::list;
use crate::text::find;

/// Whether `source` may begin a command here, and not only be an element of a load script.
fn may_source(script: &[u8]) -> bool {
    memchr::memmem::find_iter(script, b"source").any(|at| !script[..at].ends_with(b"list "))
}

impl Evaluator<'_> {
    /// Returns whether the index sources files that were not being read yet, and may source more.
    pub fn prefetch_for_index(&mut self, dir: &[u8], file: &SourceFile) -> bool {
        let may_lead_on = may_source(&file.contents) || find(&file.contents, AUTO_PATH).is_some();
        let Some(encodings) = self.files.encodings().filter(|_| may_lead_on) else { return false };
        let path = self.peek(&file.path, |this| {
            this.assign(b"dir", Some(dir.to_vec()))?;
            // What it has done before it needs Tcl counts too.
            _ = this.within_file(file, encodings.index, |this, script| {
                this.top_level(script, SourceMode::Inline).map(drop)
            });
            Ok(this.variables.changed.get(AUTO_PATH).and_then(|change| change.value.clone()))
        });
        let folders = path.flatten().and_then(|path| list::split_owned(&path));
        self.files.prefetch_folders(folders.iter().flatten().rev().map(Vec::as_slice));
        std::mem::take(&mut self.has_prefetched)
    }

    pub fn prefetch_for_replay(&mut self, replay: &Replay) {
        self.prefetch_replayed_files(replay);
        let mut effects = Cursor(&replay.effects);
        let mut words = Vec::new();
        while effects.texts(&mut words).is_some() {
            if let [PUT_ON_PATH, folder] = words[..] {
                self.files.prefetch_folders([folder]);
            }
        }
    }
}
