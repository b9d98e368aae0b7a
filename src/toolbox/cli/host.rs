//! What the program runs in, and how a command can end early.

use crate::resolver::Fault;
use crate::script::list;
use crate::text::Text;
use crate::toolbox::catalog::Surveyor;

/// The interpreter of the launcher.
pub trait Host: Surveyor {
    /// A file name, an argument or a value of the environment, as the system takes it.
    fn encode_name(&self, name: &[u8]) -> Text;

    fn decode_name(&self, native: &[u8]) -> Text;

    fn list_in(&self, variable: &str) -> Vec<Text> {
        self.query(&[b"::set", variable.as_bytes()])
            .and_then(|it| list::split_owned(&it))
            .unwrap_or_default()
    }

    fn search_first(&self, folders: &[Text]) -> Result<(), Fault> {
        let path = list::join(&[folders, &self.list_in("::auto_path")].concat());
        self.call(&[b"::set", b"::auto_path", &path]).map(drop)
    }
}

pub struct Installation {
    /// The folder of our `init.tcl`.
    pub boot: Text,
    /// Versions of Tcl, each with the place of the library for it.
    pub builds: Vec<(Text, Text)>,
}

pub const FINE: i32 = 0;
pub const FAULT: i32 = 1;
pub const WRONG_USE: i32 = 2;

/// Why a command has no report.
pub enum Stop {
    WrongUse(String),
    /// With the exit status.
    Failed(Fault, i32),
}

impl<E: Into<Fault>> From<E> for Stop {
    fn from(fault: E) -> Self {
        Self::Failed(fault.into(), FAULT)
    }
}

pub fn wrong<T>(problem: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::WrongUse(problem.into()))
}
