//! What every choice of a fix has at hand.

use super::edits::SourceLine;
use crate::discovery::path;
use crate::script::list;
use crate::text::lossy;
use crate::toolbox::catalog::{Candidate, Catalog, Place, is_managed};
use crate::toolbox::diagnose::finding::Finding;
use crate::toolbox::diagnose::fix::Fix;
use crate::version::Version;

/// Works out the fix for one finding.
pub struct Adviser<'a> {
    pub catalog: &'a Catalog<'a>,
    pub finding: &'a Finding,
    pub site: Option<&'a Place>,
    /// The package and the file of the finding. Either may be empty.
    pub name: &'a str,
    pub file: &'a str,
}

pub fn strings<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(String::from).into()
}

pub fn tcl_command(words: &[&str]) -> String {
    lossy(&list::join(words))
}

pub fn folder_of(file: &str) -> String {
    lossy(path::dirname(file.as_bytes()).unwrap_or(b"."))
}

impl<'a> Adviser<'a> {
    pub fn new(catalog: &'a Catalog, finding: &'a Finding, site: Option<&'a Place>) -> Self {
        let name = finding.package.as_deref();
        let file = finding.place.file.as_deref();
        Self {
            catalog,
            finding,
            site,
            name: name.unwrap_or_default(),
            file: file.unwrap_or_default(),
        }
    }

    pub fn is_allowed(&self, step: &Fix) -> bool {
        step.changes().is_none_or(|file| !is_managed(self.catalog.files, file.as_bytes()))
    }

    pub fn line(&self) -> Option<SourceLine> {
        self.line_at(&self.finding.place)
    }

    pub fn line_at(&self, place: &Place) -> Option<SourceLine> {
        SourceLine::at(self.catalog.files, place)
    }

    pub fn copy(&self, name: &str, version: &str) -> Option<&'a Candidate> {
        self.catalog.winner(name.as_bytes(), &Version::parse(version.as_bytes()).ok()?)
    }
}
