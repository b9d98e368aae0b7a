//! `explain`'s errors for requires that have really failed, by the paths of their interpreter.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::tclsh::Tclsh;
use crate::discovery::path;
use crate::events::RequireContext;
use crate::os::Unread;
use crate::resolver::{Fault, Offer, Request};
use crate::text::{Text, TextMap};
use crate::toolbox::catalog::{ExtraFolders, Loaded, Survey, Surveyor};
use crate::toolbox::diagnose::run::Interpreter;
use crate::toolbox::diagnose::tools;
use crate::toolbox::lock::job;
use crate::toolbox::report::{self, FindingText};
use crate::toolbox::scan::{Files, Workspace};
use crate::version::Version;

/// Most of the work on a miss is a walk through folders, which every other miss would repeat.
type Listings = RefCell<TextMap<Result<Vec<(Text, bool)>, Unread>>>;

pub struct Explainer<'h> {
    host: &'h dyn Tclsh,
    listings: Listings,
}

impl<'h> Explainer<'h> {
    pub fn new(host: &'h dyn Tclsh) -> Self {
        Self { host, listings: Listings::default() }
    }

    /// By the step in which each failure arose. Of a step that never ended, the paths are unknown.
    pub fn causes(&self, interpreter: &Interpreter) -> BTreeMap<usize, Vec<FindingText>> {
        let mut causes: BTreeMap<_, _> =
            interpreter.root_failures().map(|position| (position, Vec::new())).collect();
        // Indexes answer for the Tcl that reads them.
        let release = self.host.query(&[b"::tcl::info::tclversion"]).unwrap_or_default();
        if !interpreter.identity.tcl.as_bytes().starts_with(&release) {
            return causes;
        }
        let mut alike = BTreeMap::<&RequireContext, BTreeMap<_, Vec<usize>>>::new();
        for &position in causes.keys() {
            let step = &interpreter.steps[position];
            if let Some((asked, failed)) = step.asked().zip(step.failure()) {
                let words = (&asked.name, &asked.requirements);
                alike.entry(&failed.context).or_default().entry(words).or_default().push(position);
            }
        }
        for (context, failures) in alike {
            let (requests, positions): (Vec<_>, Vec<_>) = (failures.into_iter())
                .filter_map(|((name, wanted), it)| {
                    Some((Request::new(name.as_bytes(), wanted).ok()?, it))
                })
                .unzip();
            for (errors, positions) in self.within(context, &requests).into_iter().zip(positions) {
                causes.extend(positions.into_iter().map(|position| (position, errors.clone())));
            }
        }
        causes
    }

    /// For an interpreter that has our own paths, even if this step never ended.
    pub fn cause_in_trial(
        &self,
        interpreter: &Interpreter,
        position: usize,
    ) -> Option<Vec<FindingText>> {
        let step = &interpreter.steps[position];
        let asked = step.asked()?;
        let request = [Request::new(asked.name.as_bytes(), &asked.requirements).ok()?];
        match step.failure() {
            Some(failed) => self.within(&failed.context, &request).pop(),
            None => errors(self.host, &request).pop(),
        }
    }

    fn within(&self, context: &RequireContext, requests: &[Request]) -> Vec<Vec<FindingText>> {
        let (host, listings) = (self.host, &self.listings);
        let ask = |words: &[&[u8]]| host.query(words).unwrap_or_default();
        let move_to = |folder: &[u8], search_path: &[u8], module_path: &[u8]| {
            ask(&[b"::cd", folder]);
            ask(&[b"::set", b"::auto_path", search_path]);
            ask(&[b"::set", b"::tcl::tm::paths", module_path]);
        };
        let (folder, search_path) = (ask(&[b"::pwd"]), ask(&[b"::set", b"::auto_path"]));
        let module_path = ask(&[b"::tcl::tm::path", b"list"]);
        let its_modules = context.module_path.as_ref().map_or(&module_path[..], String::as_bytes);
        move_to(context.folder.as_bytes(), context.search_path.as_bytes(), its_modules);
        let errors = errors(&Elsewhere { host, context, listings }, requests);
        move_to(&folder, &search_path, &module_path);
        errors
    }
}

fn errors(host: &dyn Surveyor, requests: &[Request]) -> Vec<Vec<FindingText>> {
    tools::explain_each(host, requests).unwrap_or_default().iter().map(report::errors).collect()
}

/// Our interpreter, with the packages that another had.
struct Elsewhere<'a> {
    host: &'a dyn Tclsh,
    context: &'a RequireContext,
    listings: &'a Listings,
}

impl Files for Elsewhere<'_> {
    fn read(&self, path: &[u8]) -> Result<Text, Unread> {
        self.host.read(path)
    }

    fn list(&self, folder: &[u8]) -> Result<Vec<(Text, bool)>, Unread> {
        if !path::is_absolute(folder) {
            return self.host.list(folder);
        }
        let mut listings = self.listings.borrow_mut();
        listings.entry(folder.to_vec()).or_insert_with(|| self.host.list(folder)).clone()
    }

    fn query(&self, words: &[&[u8]]) -> Option<Text> {
        self.host.query(words)
    }
}

impl Workspace for Elsewhere<'_> {
    fn call(&self, words: &[&[u8]]) -> Result<Text, Fault> {
        self.host.call(words)
    }

    fn replace(&self, path: &[u8], contents: &[u8]) -> Result<(), Fault> {
        self.host.replace(path, contents)
    }
}

impl Surveyor for Elsewhere<'_> {
    fn survey(&self, extra: &ExtraFolders) -> Result<Survey, Fault> {
        let RequireContext { loaded, offers, lock, .. } = self.context;
        let loaded = loaded.iter().map(|(name, (version, requirer))| {
            let required_by = requirer.clone().map(Into::into);
            (name.clone().into(), Loaded { version: version.clone().into(), required_by })
        });
        let offer = |[name, version, script]: &[String; 3]| {
            let version = Version::parse(version.as_bytes()).ok()?;
            Some(Offer::new(name.as_bytes(), version, script.as_bytes(), None))
        };
        Ok(Survey {
            loaded: loaded.collect(),
            known: offers.iter().filter_map(offer).collect(),
            pins: lock.as_ref().and_then(|file| job::pins(self.host, file.as_bytes()).ok()),
            ..self.host.survey(extra)?
        })
    }
}
