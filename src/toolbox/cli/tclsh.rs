//! The interpreter that a tool runs in.

use crate::resolver::Fault;
use crate::script::list;
use crate::text::Text;
use crate::toolbox::catalog::Surveyor;

/// The interpreter that has sourced `bin/rpackage`.
pub trait Tclsh: Surveyor {
    /// A file name, an argument or a value of the environment, as the system takes it.
    fn encode_name(&self, name: &[u8]) -> Text;

    fn decode_name(&self, native: &[u8]) -> Text;

    fn list_in(&self, variable: &str) -> Vec<Text> {
        self.query(&[b"::set", variable.as_bytes()])
            .and_then(|value| list::split_owned(&value))
            .unwrap_or_default()
    }

    fn search_first(&self, folders: &[Text]) -> Result<(), Fault> {
        let path = list::join(&[folders, &self.list_in("::auto_path")].concat());
        self.call(&[b"::set", b"::auto_path", &path]).map(drop)
    }

    /// The file of its program, as the system takes it.
    fn executable(&self) -> Result<Text, Fault> {
        Ok(self.encode_name(&self.call(&[b"::tcl::info::nameofexecutable"])?))
    }
}
