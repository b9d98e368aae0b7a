//! What a file did when it was evaluated: its dealings with the world, and its offers.
//!
//! An evaluation depends on the file's text and on the answers that it gets, and on nothing
//! else. So while the same steps get the same answers, the text need not be looked at.

use std::collections::HashSet;
use std::rc::Rc;

use bytes::Bytes;

use super::decline::Decline;
use super::packing::{Cursor, put_number, put_text};
use crate::resolver::Offer;
use crate::script::Encoding;
use crate::text::Text;

pub struct Replay {
    /// In which the text was read.
    pub encoding: Encoding,
    pub steps: Bytes,
    /// The file's own, without those of files that it sources.
    pub offers: Box<[Rc<Offer>]>,
}

/// All that an evaluation can ask of the world, or do to it. `index/world.rs` does each.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deed {
    Read,
    AskVersion,
    AskRequire,
    AskFact,
    AskScript,
    AskFile,
    AskNames,
    AskOwnCommand,
    AskProcedure,
    Glob,
    Set,
    Unset,
    Provide,
    MakeNamespace,
    Declare,
    MakeProcedure,
    Enter,
    Leave,
    Source,
}

impl Deed {
    const ALL: [Self; 19] = [
        Self::Read,
        Self::AskVersion,
        Self::AskRequire,
        Self::AskFact,
        Self::AskScript,
        Self::AskFile,
        Self::AskNames,
        Self::AskOwnCommand,
        Self::AskProcedure,
        Self::Glob,
        Self::Set,
        Self::Unset,
        Self::Provide,
        Self::MakeNamespace,
        Self::Declare,
        Self::MakeProcedure,
        Self::Enter,
        Self::Leave,
        Self::Source,
    ];

    /// Whether it leaves all later answers as they would have been.
    pub fn is_question(self) -> bool {
        self < Self::Set
    }
}

/// `None` if there is no such thing, or the deed has no result.
pub type Answer<'a> = Result<Option<&'a [u8]>, Decline>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Step<'a> {
    pub deed: Deed,
    /// How many of the file's offers came before it. Only for `Source` does that matter.
    pub offers_before: usize,
    /// Texts, as [`Cursor`] reads them.
    words: &'a [u8],
    pub answer: Answer<'a>,
}

impl<'a> Step<'a> {
    pub fn put(
        steps: &mut Text,
        deed: Deed,
        offers_before: usize,
        words: &[&[u8]],
        answer: Answer,
    ) {
        steps.push(deed as u8);
        put_number(steps, offers_before as u64);
        put_number(steps, words.len() as u64);
        words.iter().for_each(|word| put_text(steps, word));
        match answer {
            Ok(Some(value)) => {
                steps.push(b'=');
                put_text(steps, value);
            }
            Ok(None) => steps.push(b'-'),
            Err(_) => steps.push(b'?'),
        }
    }

    pub fn take(steps: &mut Cursor<'a>) -> Option<Self> {
        let deed = *Deed::ALL.get(usize::from(steps.byte()?))?;
        let (offers_before, count) = (steps.number()?.try_into().ok()?, steps.number()?);
        let start = steps.0;
        (0..count).try_for_each(|_| steps.text().map(drop))?;
        let words = &start[..start.len() - steps.0.len()];
        let answer = match steps.byte()? {
            b'=' => Ok(Some(steps.text()?)),
            b'-' => Ok(None),
            _ => Err(Decline::NeedsTcl),
        };
        Some(Self { deed, offers_before, words, answer })
    }

    pub fn all(steps: &'a [u8]) -> impl Iterator<Item = Self> {
        let mut steps = Cursor(steps);
        std::iter::from_fn(move || Self::take(&mut steps))
    }

    pub fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let mut words = Cursor(self.words);
        std::iter::from_fn(move || words.text())
    }
}

impl Replay {
    /// Whether others may see it: it holds nothing but what follows from the index's text and
    /// `place`, versions, and yes or no. A value from elsewhere, such as `env`, stays in the process.
    pub fn is_shareable(&self, place: [&[u8]; 2]) -> bool {
        let mut public = HashSet::<&[u8]>::from_iter(place);
        Step::all(&self.steps).all(|step| {
            // By induction, since the words come from the text and from earlier answers.
            public.extend(step.words());
            let Ok(Some(answer)) = step.answer else { return true };
            match step.deed {
                Deed::AskVersion | Deed::AskRequire | Deed::AskFact | Deed::AskOwnCommand => true,
                Deed::AskFile | Deed::AskNames if matches!(answer, b"" | b"0" | b"1") => true,
                _ => answer.split(|&byte| byte == 0).all(|part| public.contains(part)),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_comes_back() {
        for deed in Deed::ALL {
            for answer in [Ok(Some(&b""[..])), Ok(None), Err(Decline::NeedsTcl)] {
                let mut steps = Text::new();
                Step::put(&mut steps, deed, 300, &[b"", b"word"], answer);
                let [step] = Vec::from_iter(Step::all(&steps))[..] else { panic!("one step") };
                assert!(step.deed == deed && step.answer == answer && step.offers_before == 300);
                assert!(step.words().eq([&b""[..], b"word"]));
            }
        }
    }
}
