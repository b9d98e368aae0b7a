//! One version. It is kept as written and compared in place, so digits are unlimited and
//! nothing is allocated.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::Malformed;
use crate::release::HAS_BUILD_INFORMATION;
use crate::text::text;

/// Equality and order go by value: `1.3` equals `01.3.0`.
#[derive(Debug, Clone)]
pub struct Version<'a>(Cow<'a, [u8]>);

/// A number and the separator before it. Both `a` and `b` rank below a dot.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Field<'a> {
    separator: Separator,
    width: usize,
    digits: &'a [u8],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Separator {
    Alpha,
    Beta,
    Dot,
}

/// What a shorter version is padded with.
const ZERO: Field<'static> = Field { separator: Separator::Dot, width: 0, digits: b"" };
const FIRST_ALPHA: Field<'static> = Field { separator: Separator::Alpha, ..ZERO };

/// Tcl 9 allows build information after a plus sign, and ignores it.
fn ends_number(byte: u8) -> bool {
    HAS_BUILD_INFORMATION && byte == b'+'
}

impl<'a> Version<'a> {
    pub fn parse(text: &'a [u8]) -> Result<Self, Malformed> {
        let mut after_digit = false;
        let mut unstable = false;
        for &byte in text {
            match byte {
                b'0'..=b'9' => after_digit = true,
                b'.' if after_digit => after_digit = false,
                b'a' | b'b' if after_digit && !unstable => {
                    after_digit = false;
                    unstable = true;
                }
                _ if ends_number(byte) => break,
                _ => return Err(Malformed::Version(text.to_vec())),
            }
        }
        if after_digit { Ok(Self(text.into())) } else { Err(Malformed::Version(text.to_vec())) }
    }

    pub fn into_owned(self) -> Version<'static> {
        Version(self.0.into_owned().into())
    }

    pub fn is_stable(&self) -> bool {
        self.fields().all(|field| field.separator == Separator::Dot)
    }

    pub(super) fn same_major(&self, other: &Version) -> bool {
        self.fields().next() == other.fields().next()
    }

    /// Whether this comes before `bound` and before every alpha and beta of it.
    pub(super) fn precedes(&self, bound: &Version) -> bool {
        compare(self.fields(), bound.fields().chain([FIRST_ALPHA])).is_lt()
    }

    /// This version with its last number one higher.
    pub fn successor(&self) -> Version<'static> {
        let end = self.0.iter().position(|&byte| ends_number(byte)).unwrap_or(self.0.len());
        let nines = self.0[..end].iter().rev().take_while(|&&byte| byte == b'9').count();
        let head = &self.0[..end - nines];
        let zeros = vec![b'0'; nines];
        Version(Cow::Owned(match head.split_last() {
            Some((digit, rest)) if digit.is_ascii_digit() => text![rest, [digit + 1], zeros],
            _ => text![head, "1", zeros],
        }))
    }

    fn fields(&self) -> Fields<'_> {
        Fields(&self.0)
    }
}

struct Fields<'a>(&'a [u8]);

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    #[inline]
    fn next(&mut self) -> Option<Field<'a>> {
        let (separator, mut rest) = match self.0 {
            [b'.', rest @ ..] => (Separator::Dot, rest),
            [b'a', rest @ ..] => (Separator::Alpha, rest),
            [b'b', rest @ ..] => (Separator::Beta, rest),
            [b'0'..=b'9', ..] => (Separator::Dot, self.0),
            _ => return None,
        };
        while let [b'0', tail @ ..] = rest {
            rest = tail;
        }
        let width = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.0 = &rest[width..];
        Some(Field { separator, width, digits: &rest[..width] })
    }
}

fn compare<'a>(
    mut left: impl Iterator<Item = Field<'a>>,
    mut right: impl Iterator<Item = Field<'a>>,
) -> Ordering {
    loop {
        let (a, b) = match (left.next(), right.next()) {
            (None, None) => return Ordering::Equal,
            (a, b) => (a.unwrap_or(ZERO), b.unwrap_or(ZERO)),
        };
        // Numbers are a digit or two, for which a loop beats a call to memcmp.
        let order = (a.separator, a.width).cmp(&(b.separator, b.width));
        let order = order.then_with(|| a.digits.iter().cmp(b.digits));
        if order.is_ne() {
            return order;
        }
    }
}

impl Ord for Version<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        compare(self.fields(), other.fields())
    }
}

impl PartialOrd for Version<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Version<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Version<'_> {}

impl Hash for Version<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // Zeros are left out, since equal versions may end in any number of them.
        for field in self.fields().enumerate().filter(|(_, field)| *field != ZERO) {
            field.hash(hasher);
        }
    }
}

impl AsRef<[u8]> for Version<'_> {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Display for Version<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&String::from_utf8_lossy(&self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(text: &str) -> Version<'_> {
        Version::parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn orders_by_value() {
        let ascending =
            ["0", "1a0", "1a1", "1b0", "1", "1.0.1", "1.2", "1.10", "99999999999999999999"];
        for pair in ascending.windows(2) {
            assert!(version(pair[0]) < version(pair[1]), "{pair:?}");
        }
        assert_eq!(version("1.3"), version("01.3.0"));
    }

    #[test]
    fn successor_carries() {
        for (before, after) in
            [("8", "9"), ("8.4.14", "8.4.15"), ("1.99", "1.100"), ("1a19", "1a20")]
        {
            assert_eq!(version(before).successor().to_string(), after);
        }
    }
}
