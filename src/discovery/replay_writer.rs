//! Turns the indexes that a search evaluates into replays, and registers their offers.

use std::rc::Rc;

use super::cache::{Fingerprint, Replay, SearchFolder, SourceFile};
use super::index::Transcript;
use super::vocabulary::Encodings;
use crate::resolver::{Batch, Registry};
use crate::text::Text;

/// A replay that is still taking in slots.
struct OpenReplay {
    folder: Rc<SearchFolder>,
    start: usize,
    length: usize,
    fingerprint: Fingerprint,
    offers: Text,
}

/// Invariant: it is finished before any script runs or any replay is taken, so that offers reach
/// the database in Tcl's order.
pub struct ReplayWriter<'h> {
    registry: &'h dyn Registry,
    open: Option<OpenReplay>,
}

impl<'h> ReplayWriter<'h> {
    pub fn new(registry: &'h dyn Registry) -> Self {
        Self { registry, open: None }
    }

    /// Takes in the next slot, which the search passes over.
    pub fn skip(&mut self) {
        if let Some(open) = &mut self.open {
            open.length += 1;
            open.fingerprint = open.fingerprint.then(None);
        }
    }

    /// Takes in the next slot, whose index has been evaluated to its end.
    pub fn add(
        &mut self,
        (folder, position): (&Rc<SearchFolder>, usize),
        index: &SourceFile,
        encodings: Encodings,
        transcript: &Transcript,
    ) {
        if !transcript.is_ordinary() {
            self.finish(transcript);
        }
        let open = self.open.get_or_insert_with(|| OpenReplay {
            folder: Rc::clone(folder),
            start: position,
            length: 0,
            fingerprint: Fingerprint::new(encodings),
            offers: Text::new(),
        });
        open.length += 1;
        open.fingerprint = open.fingerprint.then(Some(index.digest));
        open.offers.extend_from_slice(transcript.offers.bytes());
        if !transcript.is_ordinary() {
            self.close(
                transcript.all_questions(),
                transcript.effects.clone(),
                transcript.is_private,
            );
        }
    }

    /// Ends the replay of the ordinary indexes so far.
    pub fn finish(&mut self, transcript: &Transcript) {
        if self.open.is_some() {
            self.close(transcript.usual_questions(), Text::new(), false);
        }
    }

    fn close(&mut self, questions: Text, effects: Text, is_private: bool) {
        let Some(OpenReplay { folder, start, length, fingerprint, mut offers }) = self.open.take()
        else {
            return;
        };
        offers.shrink_to_fit();
        let offers = Batch::new(offers.into());
        self.registry.offer_batch(&offers);
        let questions = questions.into();
        let effects = effects.into();
        let replay = Replay { length, fingerprint, questions, effects, offers, is_private };
        folder.add_replay(start, replay);
    }
}
