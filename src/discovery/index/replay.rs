//! Recording the steps of an evaluation, and taking them again in its place.

use std::rc::Rc;

use bumpalo::collections::Vec as ArenaVec;

use super::state::{COMMAND_COST, Evaluated, Evaluator, Recording, Run, UNKNOWN};
use super::variables::is_unqualified;
use crate::discovery::file::File;
use crate::discovery::packing::Cursor;
use crate::discovery::replay::{Answer, Deed, Replay, Step};
use crate::script::Encoding;

/// A file with more bytes of steps than this is evaluated every time.
const MAX_STEPS: usize = 64 << 10;

/// A question is looked for among this many bytes of earlier ones, to record it only once.
const MAX_LOOK_BACK: usize = 2 << 10;

impl Evaluator<'_> {
    /// In a namespace, and for a `tclIndex`, the same text means other steps.
    fn is_usual_setting(&self) -> bool {
        self.variables.namespace().is_empty() && self.auto_index.is_none()
    }

    /// Has `evaluate` run the script in `file`, and keeps its steps.
    pub(super) fn record_file(
        &mut self,
        file: &File,
        encoding: Encoding,
        evaluate: impl FnOnce(&mut Self, &[u8]) -> Evaluated<()>,
    ) -> Evaluated<()> {
        self.evaluated.push(Rc::clone(&file.path));
        let script = encoding.read_script(&file.contents).ok_or(UNKNOWN)?;
        let start = self.steps.len();
        let recording = self.is_usual_setting().then(|| Recording {
            start,
            questions: start,
            outer_scopes: self.variables.scopes.len(),
            offers: Vec::new(),
            next_offer: self.offers.len(),
            has_result: false,
        });
        let outer_recording = std::mem::replace(&mut self.recording, recording);
        let outer_file = self.file.replace(Rc::clone(&file.path));
        let evaluated = evaluate(self, &script);
        self.file = outer_file;
        let recording = std::mem::replace(&mut self.recording, outer_recording);
        if let Some(Recording { mut offers, next_offer, has_result: false, .. }) = recording
            && evaluated.is_ok()
        {
            offers.reserve_exact(self.offers.len() - next_offer);
            offers.extend_from_slice(&self.offers[next_offer..]);
            let (steps, offers) = (self.steps[start..].to_vec().into(), offers.into());
            file.replay.set(Some(Replay { encoding, steps, offers }));
        }
        self.steps.truncate(start);
        evaluated
    }

    pub(super) fn rule_out_replay(&mut self) {
        self.recording = None;
    }

    pub(super) fn note_result(&mut self, result: &[u8]) {
        self.recording.iter_mut().for_each(|recording| recording.has_result = !result.is_empty());
    }

    fn record(&mut self, deed: Deed, words: &[&[u8]], answer: Answer) {
        let Some(recording) = &mut self.recording else { return };
        let offers_before = if deed == Deed::Source { recording.offers.len() } else { 0 };
        let start = self.steps.len();
        Step::put(&mut self.steps, deed, offers_before, words, answer);
        let (questions, step) =
            self.steps[recording.questions..].split_at(start - recording.questions);
        if !deed.is_question() || questions.len() > MAX_LOOK_BACK {
            recording.questions = self.steps.len();
        } else if has_step(questions, step) {
            self.steps.truncate(start);
        }
        if self.steps.len() - recording.start > MAX_STEPS {
            self.rule_out_replay();
        }
    }

    /// Whether the innermost frame is that of a procedure which the recorded file has called.
    fn is_in_own_procedure(&self) -> bool {
        let own = |it: &Recording| self.variables.scopes.get(it.outer_scopes..)?.last();
        self.recording.as_ref().and_then(own).is_some_and(|scope| scope.locals.is_some())
    }
}

fn has_step(steps: &[u8], step: &[u8]) -> bool {
    let mut rest = Cursor(steps);
    while !rest.0.starts_with(step) {
        if Step::take(&mut rest).is_none() {
            return false;
        }
    }
    true
}

impl<'a> Run<'a, '_> {
    /// The one way in which a command deals with the world.
    pub(super) fn step(&mut self, deed: Deed, words: &[&[u8]]) -> Answer<'a> {
        let state = &mut *self.state;
        // A replay has no local variables: it needs none, unless a sourced file might read one.
        let is_local = state.is_in_own_procedure()
            && matches!(deed, Deed::Read | Deed::Set | Deed::Unset)
            && is_unqualified(words[0]);
        if deed == Deed::Source && state.is_in_own_procedure() {
            state.rule_out_replay();
        }
        if let (Deed::Source, Some(recording)) = (deed, &mut state.recording) {
            recording.offers.extend_from_slice(&state.offers[recording.next_offer..]);
        }
        let answer = self.perform(deed, words);
        if let (Deed::Source, Some(recording)) = (deed, &mut self.state.recording) {
            recording.next_offer = self.state.offers.len();
        }
        if !is_local {
            self.state.record(deed, words, answer);
        }
        answer
    }

    /// Does what `file` did the last time, provided that it gets the same answers.
    pub(super) fn replays(&mut self, file: &File, encoding: Encoding) -> bool {
        let suits = |replay: &Replay| replay.encoding == encoding && self.state.is_usual_setting();
        // Taken out, so that one that no longer holds is not tried again.
        let Some(replay) = file.replay.take().filter(suits) else { return false };
        let state = &mut *self.state;
        // A checkpoint leaves out the variables of procedures.
        let (before, scopes) = (state.checkpoint(), state.variables.scopes.clone());
        let declined = state.declined.len();
        state.evaluated.push(Rc::clone(&file.path));
        let outer_file = state.file.replace(Rc::clone(&file.path));
        let holds = self.take_steps(&replay).is_some();
        self.state.file = outer_file;
        if holds {
            file.replay.set(Some(replay));
        } else {
            self.state.roll_back(&before);
            self.state.variables.scopes = scopes;
            self.state.declined.truncate(declined);
        }
        holds
    }

    fn take_steps(&mut self, replay: &Replay) -> Option<()> {
        self.state.spend(replay.steps.len() + replay.offers.len() * COMMAND_COST).ok()?;
        let (mut steps, mut offered) = (Cursor(&replay.steps), 0);
        let mut words = ArenaVec::with_capacity_in(4, self.arena);
        while !steps.0.is_empty() {
            let step = Step::take(&mut steps)?;
            if step.deed == Deed::Source {
                self.state
                    .offers
                    .extend_from_slice(replay.offers.get(offered..step.offers_before)?);
                offered = step.offers_before;
            }
            words.clear();
            words.extend(step.words());
            (self.perform(step.deed, &words) == step.answer).then_some(())?;
        }
        self.state.offers.extend_from_slice(&replay.offers[offered..]);
        Some(())
    }
}
