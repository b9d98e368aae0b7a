//! What `package require` accepts after the name.

use super::{Malformed, Version};
use crate::release::HAS_BUILD_INFORMATION;
use crate::text::{Text, text};

/// Which versions will do, in the three forms that Tcl has.
#[derive(Debug, Clone, PartialEq)]
pub enum Requirement<'a> {
    /// `min`: at least this, with the same major version.
    SameMajor(Version<'a>),
    /// `min-`
    AtLeast(Version<'a>),
    /// `min-max`: up to but without `max`, or exactly `min` when the two are equal.
    Range(Version<'a>, Version<'a>),
}

impl<'a> Requirement<'a> {
    pub fn parse(text: &'a [u8]) -> Result<Self, Malformed> {
        if HAS_BUILD_INFORMATION && text.contains(&b'+') {
            // Tcl 9 checks the whole as one version, and only then looks for a dash in it.
            let whole = Version::parse(text)?;
            return Ok(Self::parse_parts(text).unwrap_or(Self::SameMajor(whole)));
        }
        Self::parse_parts(text)
    }

    fn parse_parts(text: &'a [u8]) -> Result<Self, Malformed> {
        let Some(dash) = text.iter().position(|&byte| byte == b'-') else {
            return Version::parse(text).map(Self::SameMajor);
        };
        let min = &text[..dash];
        let max = &text[dash + 1..];
        if max.contains(&b'-') {
            return Err(Malformed::Range(text.to_vec()));
        }
        let min = Version::parse(min)?;
        Ok(if max.is_empty() { Self::AtLeast(min) } else { Self::Range(min, Version::parse(max)?) })
    }

    pub fn parse_all<T: AsRef<[u8]>>(words: &'a [T]) -> Result<Vec<Self>, Malformed> {
        words.iter().map(|word| Self::parse(word.as_ref())).collect()
    }

    pub fn exactly(version: Version<'a>) -> Self {
        Self::Range(version.clone(), version)
    }

    pub fn into_owned(self) -> Requirement<'static> {
        match self {
            Self::SameMajor(min) => Requirement::SameMajor(min.into_owned()),
            Self::AtLeast(min) => Requirement::AtLeast(min.into_owned()),
            Self::Range(min, max) => Requirement::Range(min.into_owned(), max.into_owned()),
        }
    }

    pub fn accepts(&self, version: &Version) -> bool {
        match self {
            Self::SameMajor(min) => version.same_major(min) && !version.precedes(min),
            Self::AtLeast(min) => !version.precedes(min),
            Self::Range(min, max) if min == max => version == min,
            Self::Range(min, max) => !version.precedes(min) && version.precedes(max),
        }
    }

    /// As it was written.
    pub fn text(&self) -> Text {
        match self {
            Self::SameMajor(min) => text![min],
            Self::AtLeast(min) => text![min, "-"],
            Self::Range(min, max) => text![min, "-", max],
        }
    }

    /// As Tcl's messages word it.
    pub fn wording(&self) -> Text {
        let written = self.text();
        match written.split_at(written.len() / 2) {
            (min, [b'-', max @ ..]) if min == max => text!["exactly ", min],
            _ => written,
        }
    }
}

/// Requirements are alternatives, and none at all accept everything.
pub fn satisfies_any(version: &Version, requirements: &[Requirement]) -> bool {
    requirements.is_empty() || requirements.iter().any(|each| each.accepts(version))
}

/// The same for requirements as written, of which there is at least one. All must be well formed.
pub fn satisfies_written<T: AsRef<[u8]>>(
    version: &Version,
    words: &[T],
) -> Result<bool, Malformed> {
    words.iter().try_fold(false, |accepted, word| {
        let requirement = Requirement::parse(word.as_ref())?;
        Ok(accepted || requirement.accepts(version))
    })
}
