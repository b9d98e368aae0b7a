//! The history substitutions of an interactive prompt.

/// A command of the history, as a user at the prompt names it.
pub enum Recall<'a> {
    /// `!!`
    Last,
    /// `!event`
    Event(&'a [u8]),
    /// `^old^new`, with or without a last caret.
    Replace { old: &'a [u8], new: &'a [u8] },
}

pub fn recall(word: &[u8]) -> Option<Recall<'_>> {
    match word {
        b"!!" => Some(Recall::Last),
        [b'!', event @ ..] if !event.is_empty() => Some(Recall::Event(event)),
        [b'^', rest @ ..] => match rest.split(|&byte| byte == b'^').collect::<Vec<_>>()[..] {
            [old, new] | [old, new, b""] => Some(Recall::Replace { old, new }),
            _ => None,
        },
        _ => None,
    }
}
