//! Most indexes only ask for `dir` and Tcl's version, and then make offers. When the contents
//! and those answers are the same as last time, so are the offers.

use std::rc::Rc;

use super::state::{Evaluated, Evaluator, UNKNOWN};
use crate::discovery::file::{Dependency, File, Question, Replay};
use crate::discovery::host::Variable;
use crate::resolver::Offer;
use crate::script::Encoding;

/// A file that asks more than this is evaluated every time.
const MAX_DEPENDENCIES: usize = 4;

impl Evaluator<'_> {
    /// Has `evaluate` run the script in `file`, unless it is known what that would do.
    pub(super) fn within_file(
        &mut self,
        file: &File,
        encoding: Encoding,
        evaluate: impl FnOnce(&mut Self, &[u8]) -> Evaluated<()>,
    ) -> Evaluated<()> {
        self.dependencies = None;
        self.evaluated.push(Rc::clone(&file.path));
        if let Some(replay) = &*file.replay.borrow()
            && replay.encoding == encoding
            && self.variables.namespace().is_empty()
            && replay.dependencies.iter().all(|dependency| self.still_holds(dependency))
        {
            self.offers.extend_from_slice(&replay.offers);
            return self.spend(replay.offers.len() * size_of::<Offer>());
        }
        let script = encoding.read_script(&file.contents).ok_or(UNKNOWN)?;
        let (outer, first_offer) = (self.file.replace(Rc::clone(&file.path)), self.offers.len());
        // Room for the usual two.
        self.dependencies = self.variables.namespace().is_empty().then(|| Vec::with_capacity(2));
        let evaluated = evaluate(self, &script);
        self.file = outer;
        if let (Some(dependencies), Ok(())) = (self.dependencies.take(), &evaluated) {
            let offers = self.offers[first_offer..].into();
            file.replay.replace(Some(Replay { encoding, dependencies, offers }));
        }
        evaluated
    }

    pub(super) fn depend_on(&mut self, question: Question, name: &[u8], answer: &[u8]) {
        let Some(known) = &mut self.dependencies else { return };
        if known.iter().any(|it| it.question == question && &it.text[..it.name_length] == name) {
            return;
        }
        known.push(Dependency { question, name_length: name.len(), text: [name, answer].concat() });
        if known.len() > MAX_DEPENDENCIES {
            self.rule_out_replay();
        }
    }

    pub(super) fn rule_out_replay(&mut self) {
        self.dependencies = None;
    }

    fn still_holds(&self, dependency: &Dependency) -> bool {
        let (name, answer) = dependency.text.split_at(dependency.name_length);
        match dependency.question {
            Question::Variable => {
                matches!(self.look_up(name), Variable::Scalar(it) if it == answer)
            }
            Question::Provided => self.provided(name).unwrap_or_default() == answer,
        }
    }
}
