//! The commands whose result depends on their arguments alone.

use super::exception::{Evaluated, NeedsTcl};
use super::state::{Run, boolean};
use crate::script::list;
use crate::text::{Text, find, text};

impl<'a> Run<'a, '_> {
    /// `None` if it is not one of them.
    pub(super) fn value_command(
        &mut self,
        name: &[u8],
        arguments: &[&'a [u8]],
    ) -> Option<Evaluated<&'a [u8]>> {
        let made =
            |this: &Self, value: Option<Text>| value.map(|value| this.copy(&value)).ok_or(NeedsTcl);
        Some(match (name, arguments) {
            (b"lsearch", &[b"-exact", list, wanted]) => self.position(list, wanted),
            (b"lsearch", [list, pattern]) if !pattern.iter().any(|b| b"*?[\\".contains(b)) => {
                self.position(list, pattern)
            }
            (b"llength", [list]) => self.elements(list).map(|all| self.number(all.len())),
            (b"lindex", [list, position]) => self.element(list, position),
            (b"concat", _) => Ok(self.copy(&list::concat(arguments))),
            (b"join", [list]) => self.join(list, b" "),
            (b"join", [list, separator]) => self.join(list, separator),
            (b"split", [text, separators]) => made(self, split(text, separators)),
            (b"format", [template, values @ ..]) => made(self, format(template, values)),
            (b"string", &[b"map", pairs, text]) => self.map(pairs, text),
            (b"string", &[b"match", pattern, text]) => self
                .state
                .spend(pattern.len().saturating_mul(text.len()))
                .and_then(|()| matches(pattern, text).map(boolean).ok_or(NeedsTcl)),
            (b"string", _) => made(self, string_command(arguments)),
            _ => return None,
        })
    }

    fn position(&mut self, list: &'a [u8], wanted: &[u8]) -> Evaluated<&'a [u8]> {
        let found = self.elements(list)?.iter().position(|&element| element == wanted);
        Ok(found.map_or(b"-1", |position| self.number(position)))
    }

    fn join(&mut self, list: &'a [u8], separator: &[u8]) -> Evaluated<&'a [u8]> {
        let elements = self.elements(list)?;
        self.state.spend(elements.len().saturating_mul(4 * separator.len()))?;
        Ok(self.copy(&elements.join(separator)))
    }

    fn element(&mut self, list: &'a [u8], position: &[u8]) -> Evaluated<&'a [u8]> {
        let elements = self.elements(list)?;
        let found = match *position {
            [digit @ b'0'..=b'9'] => elements.get(usize::from(digit - b'0')),
            [b'e', b'n', b'd'] => elements.last(),
            _ => return Err(NeedsTcl),
        };
        Ok(found.copied().unwrap_or_default())
    }

    fn map(&mut self, pairs: &'a [u8], text: &[u8]) -> Evaluated<&'a [u8]> {
        let pairs = self.elements(pairs)?;
        // An ASCII key matches only whole characters.
        let is_plain = |pair: &[&[u8]]| pair.len() == 2 && pair[0].is_ascii();
        let keys: Vec<&[u8]> = pairs.iter().step_by(2).copied().collect();
        // Tcl may hold the pairs as a dictionary, which has each key once.
        self.state.spend(keys.len().saturating_mul(keys.len()))?;
        let has_repeats = keys.iter().enumerate().any(|(at, key)| keys[..at].contains(key));
        if !pairs.chunks(2).all(is_plain) || has_repeats {
            return Err(NeedsTcl);
        }
        self.state.spend(text.len().saturating_mul(keys.iter().map(|key| key.len()).sum()))?;
        let mut mapped = Text::new();
        let mut rest = text;
        while !rest.is_empty() {
            let pair =
                pairs.chunks(2).find(|pair| !pair[0].is_empty() && rest.starts_with(pair[0]));
            let (taken, put) = pair.map_or((1, &rest[..1]), |pair| (pair[0].len(), pair[1]));
            self.state.spend(4 * put.len())?;
            mapped.extend_from_slice(put);
            rest = &rest[taken..];
        }
        Ok(self.copy(&mapped))
    }
}

fn string_command(words: &[&[u8]]) -> Option<Text> {
    match *words {
        [b"equal", left, right] => Some(boolean(left == right).to_vec()),
        _ if !words.iter().all(|word| word.is_ascii()) => None,
        [b"compare", left, right] => Some((left.cmp(right) as i8).to_string().into()),
        [b"length", text] => Some(text.len().to_string().into()),
        [b"tolower", text] => Some(text.to_ascii_lowercase()),
        [b"toupper", text] => Some(text.to_ascii_uppercase()),
        [b"totitle", text] => {
            let (first, rest) = text.split_at(text.len().min(1));
            Some(text![first.to_ascii_uppercase(), rest.to_ascii_lowercase()])
        }
        _ => None,
    }
}

fn split(text: &[u8], separators: &[u8]) -> Option<Text> {
    let pieces = text.split(|byte| separators.contains(byte)).filter(|_| !text.is_empty());
    let is_plain = (1..=8).contains(&separators.len()) && separators.is_ascii();
    is_plain.then(|| list::join(&pieces.collect::<Vec<_>>()))
}

/// For templates with only `%s` and `%%`.
fn format(template: &[u8], values: &[&[u8]]) -> Option<Text> {
    let mut formatted = Text::new();
    let mut bytes = template.iter();
    let mut values = values.iter();
    while let Some(&byte) = bytes.next() {
        match (byte, if byte == b'%' { bytes.next() } else { None }) {
            (b'%', Some(b's')) => formatted.extend_from_slice(values.next()?),
            (b'%', Some(b'%')) => formatted.push(byte),
            (b'%', _) => return None,
            _ => formatted.push(byte),
        }
    }
    Some(formatted)
}

/// `string match`, for ASCII patterns whose only wildcard is `*`.
pub(super) fn matches(pattern: &[u8], text: &[u8]) -> Option<bool> {
    if !pattern.is_ascii() || pattern.iter().any(|byte| b"?[\\".contains(byte)) {
        return None;
    }
    let mut pieces = pattern.split(|&byte| byte == b'*');
    let first = pieces.next()?;
    let last = pieces.next_back();
    let Some(last) = last else { return Some(first == text) };
    let middle = text.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    Some(
        middle
            .and_then(|rest| {
                pieces.try_fold(rest, |rest, piece| Some(&rest[find(rest, piece)? + piece.len()..]))
            })
            .is_some(),
    )
}
