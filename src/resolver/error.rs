//! What can go wrong, and Tcl's words for it.

use super::{Fault, Request};
use crate::text::{Text, text};
use crate::version::{Malformed, Version};

/// Each way in which a require can fail. It words itself as Tcl does.
#[derive(Debug, Clone)]
pub enum Error {
    Malformed(Malformed),
    NotFound(Request),
    NotPresent { name: Text, version: Option<Text> },
    Conflict { request: Request, have: Text },
    ProvidedTwice { name: Text, first: Text, second: Text },
    Cycle { request: Request, loading: Version<'static> },
    NothingProvided { name: Text, expected: Version<'static> },
    OtherProvided { name: Text, expected: Version<'static>, provided: Text },
    LoadCode { name: Text, expected: Version<'static>, code: i32 },
    HandlerCode(i32),
    PinMissing(Pin),
    PinRejected(Pin, Box<Request>),
    PinOverruled(Pin, Text),
}

/// One line of a lock file.
#[derive(Debug, Clone)]
pub struct Pin {
    pub file: Text,
    pub name: Text,
    pub version: Version<'static>,
}

impl From<Malformed> for Error {
    fn from(malformed: Malformed) -> Self {
        Self::Malformed(malformed)
    }
}

impl Error {
    pub fn message(&self) -> Text {
        let attempt = |name: &Text, version: &Version| {
            text!["attempt to provide package ", name, " ", version, " failed: "]
        };
        let pinned = |pin: &Pin| {
            text!["lock file \"", pin.file, "\" pins ", pin.name, " ", pin.version, ", but "]
        };
        match self {
            Self::Malformed(Malformed::Version(got)) => {
                text!["expected version number but got \"", got, "\""]
            }
            Self::Malformed(Malformed::Range(got)) => {
                text!["expected versionMin-versionMax but got \"", got, "\""]
            }
            Self::NotFound(request) => text!["can't find package ", request.wording()],
            Self::NotPresent { name, version: None } => text!["package ", name, " is not present"],
            Self::NotPresent { name, version: Some(version) } => {
                text!["package ", name, " ", version, " is not present"]
            }
            Self::Conflict { request, have } => {
                let need = text![", need", request.requirements_wording()];
                text!["version conflict for package \"", request.name, "\": have ", have, need]
            }
            Self::ProvidedTwice { name, first, second } => {
                let both = text![first, ", then ", second];
                text!["conflicting versions provided for package \"", name, "\": ", both]
            }
            Self::Cycle { request, loading } => {
                let cycle = text![request.name, " ", loading, " requires ", request.wording()];
                text!["circular package dependency: attempt to provide ", cycle]
            }
            Self::NothingProvided { name, expected } => {
                text![attempt(name, expected), "no version of package ", name, " provided"]
            }
            Self::OtherProvided { name, expected, provided } => {
                text![attempt(name, expected), "package ", name, " ", provided, " provided instead"]
            }
            Self::LoadCode { name, expected, code } => {
                text![attempt(name, expected), Self::HandlerCode(*code).message()]
            }
            Self::HandlerCode(code) => text!["bad return code: ", code.to_string()],
            Self::PinMissing(pin) => text![pinned(pin), "that version is not installed"],
            Self::PinRejected(pin, request) => {
                text![pinned(pin), "the program requires ", request.wording()]
            }
            Self::PinOverruled(pin, have) => text![pinned(pin), have, " is already loaded"],
        }
    }

    /// The words of `errorCode`.
    pub fn code(&self) -> Vec<&[u8]> {
        let (words, subject): (&'static str, Option<&Text>) = match self {
            Self::Malformed(Malformed::Version(_)) => ("TCL VALUE VERSION", None),
            Self::Malformed(Malformed::Range(_)) => ("TCL VALUE VERSIONRANGE", None),
            Self::NotFound(_) => ("TCL PACKAGE UNFOUND", None),
            Self::NotPresent { name, .. } => ("TCL LOOKUP PACKAGE", Some(name)),
            Self::Conflict { .. } | Self::ProvidedTwice { .. } => {
                ("TCL PACKAGE VERSIONCONFLICT", None)
            }
            Self::Cycle { .. } => ("TCL PACKAGE CIRCULARITY", None),
            Self::NothingProvided { .. } => ("TCL PACKAGE UNPROVIDED", None),
            Self::OtherProvided { .. } => ("TCL PACKAGE WRONGPROVIDE", None),
            Self::LoadCode { .. } | Self::HandlerCode(_) => ("TCL PACKAGE BADRESULT", None),
            Self::PinMissing(pin) => ("RPACKAGE LOCK MISSING", Some(&pin.name)),
            Self::PinRejected(pin, _) | Self::PinOverruled(pin, _) => {
                ("RPACKAGE LOCK CONFLICT", Some(&pin.name))
            }
        };
        words.split(' ').map(str::as_bytes).chain(subject.map(Vec::as_slice)).collect()
    }
}

impl<E: Into<Error>> From<E> for Fault {
    fn from(error: E) -> Self {
        let error = error.into();
        Self::new(error.message(), &error.code())
    }
}

/// Why a require failed, and what it was doing.
#[derive(Debug)]
pub struct Failure {
    /// `None` when a script failed. The host then has the error.
    pub error: Option<Box<Error>>,
    pub phase: Option<Phase>,
}

/// The step of a require in which an error came, which the traceback names.
#[derive(Debug)]
pub enum Phase {
    Handler,
    Load { name: Text, version: Version<'static> },
}

impl Phase {
    /// What Tcl adds to `errorInfo`.
    pub fn error_info(&self) -> Text {
        match self {
            Self::Handler => text!["\n    (\"package unknown\" script)"],
            Self::Load { name, version } => {
                text!["\n    (\"package ifneeded ", name, " ", version, "\" script)"]
            }
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error: Some(Box::new(error)), phase: None }
    }
}
