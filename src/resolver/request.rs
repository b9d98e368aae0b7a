//! What a require asks for, in today's Tcl and in older dialects.

use crate::script::list;
use crate::text::{Text, text};
use crate::version::{Malformed, Requirement, Version};

/// Which manual a program was written against.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Stock,
    Tcl84,
    Tcl85Alpha,
}

impl Dialect {
    pub const ALL: [Self; 3] = [Self::Stock, Self::Tcl84, Self::Tcl85Alpha];

    pub fn name(self) -> &'static str {
        match self {
            Self::Stock => "stock",
            Self::Tcl84 => "8.4",
            Self::Tcl85Alpha => "8.5a",
        }
    }

    /// What the unknown handler gets after the name.
    pub fn handler_arguments(self, request: &Request) -> Vec<Text> {
        match (self, &request.exact, request.requirements.as_slice()) {
            (Self::Stock, _, []) => vec![text!["0-"]],
            (Self::Tcl84, _, []) => vec![Text::new()],
            (Self::Tcl84, Some(version), _) => vec![text![version], text!["-exact"]],
            (_, _, requirements) => requirements.iter().map(Requirement::text).collect(),
        }
    }

    /// Turns the result of [`Self::handler_arguments`] into what today's handlers expect.
    pub fn stock_arguments(self, arguments: Vec<Text>) -> Vec<Text> {
        match (self, arguments.as_slice()) {
            (Self::Tcl85Alpha, []) => vec![text!["0-"]],
            (Self::Tcl84, [any]) if any.is_empty() => vec![text!["0-"]],
            (Self::Tcl84, [version, flag]) if flag == b"-exact" => {
                vec![text![version, "-", version]]
            }
            _ => arguments,
        }
    }
}

/// The arguments of `package require`.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    pub name: Text,
    pub requirements: Vec<Requirement<'static>>,
    /// The version that followed `-exact`.
    pub exact: Option<Version<'static>>,
}

impl Request {
    pub fn new<T: AsRef<[u8]>>(name: &[u8], requirements: &[T]) -> Result<Self, Malformed> {
        let parsed = Requirement::parse_all(requirements)?;
        let requirements = parsed.into_iter().map(Requirement::into_owned).collect();
        Ok(Self { name: name.to_vec(), requirements, exact: None })
    }

    pub fn exact(name: &[u8], version: &[u8], dialect: Dialect) -> Result<Self, Malformed> {
        let min = Version::parse(version)?.into_owned();
        let max = if dialect == Dialect::Tcl85Alpha { min.successor() } else { min.clone() };
        let requirements = vec![Requirement::Range(min.clone(), max)];
        Ok(Self { name: name.to_vec(), requirements, exact: Some(min) })
    }

    /// From the words after `package require`. `None` if their number is wrong.
    pub fn from_words<T: AsRef<[u8]>>(
        words: &[T],
        dialect: Dialect,
    ) -> Option<Result<Self, Malformed>> {
        match words {
            [flag, name, version] if flag.as_ref() == b"-exact" => {
                Some(Self::exact(name.as_ref(), version.as_ref(), dialect))
            }
            [name, rest @ ..] if name.as_ref() != b"-exact" => Some(Self::new(name.as_ref(), rest)),
            _ => None,
        }
    }

    /// The call of an unknown handler.
    pub fn handler_script(&self, mut handler: Text, arguments: &[Text]) -> Text {
        for word in [&self.name].into_iter().chain(arguments) {
            list::append(&mut handler, word);
        }
        handler
    }

    /// The name and the requirements, as Tcl's messages word them.
    pub fn wording(&self) -> Text {
        text![self.name, self.requirements_wording()]
    }

    /// Each requirement after a space.
    pub fn requirements_wording(&self) -> Text {
        self.requirements.iter().flat_map(|each| text![" ", each.wording()]).collect()
    }
}
