//! What the evaluation of one file has asked and done.

use std::rc::Rc;

use super::exception::Evaluated;
use crate::codec::{Cursor, put_text, put_texts};
use crate::resolver::BatchWriter;
use crate::text::Text;

/// Past this many, a question is no longer taken for a usual one.
pub(super) const MAX_USUAL: usize = 32;

/// `Ok(None)` if there is no such thing, and `Err` if the evaluator cannot use what is there.
pub(super) type IndexAnswer = Evaluated<Option<Text>>;

/// A file that has taken part in an evaluation.
pub struct EvaluatedFile {
    pub path: Rc<[u8]>,
    pub is_sourced: bool,
}

/// That of the latest file that was evaluated.
#[derive(Default)]
pub struct Transcript {
    pub offers: BatchWriter,
    /// The file and those that it has sourced, in order.
    pub(super) files: Vec<EvaluatedFile>,
    /// The questions about Tcl itself that this search has met. Nearly every index asks one.
    usual_questions: Vec<Text>,
    other_questions: Text,
    /// Lists of words: `set NAME VALUE`, `unset NAME`, `path FOLDER`, or those of a definition.
    pub effects: Text,
    /// Whether an answer held a value from outside the indexes.
    pub is_private: bool,
}

pub(super) fn put_answer(bytes: &mut Text, answer: &IndexAnswer) {
    match answer {
        Ok(Some(value)) => {
            bytes.push(b'=');
            put_text(bytes, value);
        }
        Ok(None) => bytes.push(b'-'),
        Err(_) => bytes.push(b'?'),
    }
}

/// The bytes that [`put_answer`] wrote.
pub(super) fn take_answer<'b>(cursor: &mut Cursor<'b>) -> Option<&'b [u8]> {
    let start = cursor.0;
    if cursor.byte()? == b'=' {
        cursor.text()?;
    }
    Some(&start[..start.len() - cursor.0.len()])
}

impl Transcript {
    /// For the next file.
    pub(super) fn clear(&mut self) {
        self.offers.truncate(0);
        self.files.clear();
        self.other_questions.clear();
        self.effects.clear();
        self.is_private = false;
    }

    pub(super) fn note(
        &mut self,
        question: u8,
        words: &[&[u8]],
        answer: &IndexAnswer,
        is_usual: bool,
    ) {
        let start = self.other_questions.len();
        self.other_questions.push(question);
        put_texts(&mut self.other_questions, words);
        put_answer(&mut self.other_questions, answer);
        let entry = &self.other_questions[start..];
        if is_usual && self.usual_questions.iter().any(|known| known == entry) {
            self.other_questions.truncate(start);
        } else if is_usual && self.usual_questions.len() < MAX_USUAL {
            self.usual_questions.push(self.other_questions.split_off(start));
        }
    }

    /// Whether the file has only made offers, and asked only about Tcl itself.
    pub fn is_ordinary(&self) -> bool {
        self.other_questions.is_empty() && self.effects.is_empty()
    }

    /// False if it holds far more than the index and its files account for, as when it has read a
    /// list that every index makes longer. To keep a replay of each would take quadratic memory.
    pub fn is_in_proportion_to(&self, index_length: usize) -> bool {
        self.other_questions.len() + self.effects.len()
            <= 4 * index_length + 1024 * self.files.len()
    }

    /// Whether a question about Tcl is still taken for a usual one, which stays for later files.
    pub(super) fn has_room(&self) -> bool {
        self.usual_questions.len() < MAX_USUAL
    }

    pub fn usual_questions(&self) -> Text {
        self.usual_questions.concat()
    }

    pub fn all_questions(&self) -> Text {
        [&self.usual_questions(), &self.other_questions[..]].concat()
    }
}
