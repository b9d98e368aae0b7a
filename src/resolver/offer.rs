//! A version that is available.

use std::rc::Rc;

use bytes::Bytes;

use super::outcome::{Fault, Outcome};
use crate::version::Version;

/// A C function that loads a package in place of a script, given its name and version.
pub type Callback = Rc<dyn Fn(&[u8], &[u8]) -> Result<Outcome, Fault>>;

/// One `package ifneeded` entry.
#[derive(Clone)]
pub struct Offer {
    pub name: Rc<[u8]>,
    pub version: Version<'static>,
    pub script: Bytes,
    pub callback: Option<Callback>,
    /// The file that was being sourced when this was registered, where anyone can ask.
    pub origin: Option<Rc<[u8]>>,
}

impl Offer {
    pub fn new(name: &[u8], version: Version, script: &[u8], origin: Option<Rc<[u8]>>) -> Rc<Self> {
        let (name, version, script) = (name.into(), version.into_owned(), script.to_vec().into());
        Rc::new(Self { name, version, script, callback: None, origin })
    }
}
