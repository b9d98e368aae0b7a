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
    /// Whether it came from the cache, and not from that file.
    pub is_cached: bool,
}

impl Offer {
    pub fn new(name: &[u8], version: Version, script: &[u8], origin: Option<Rc<[u8]>>) -> Rc<Self> {
        Rc::new(Self {
            name: name.into(),
            version: version.into_owned(),
            script: script.to_vec().into(),
            callback: None,
            origin,
            is_cached: false,
        })
    }
}
