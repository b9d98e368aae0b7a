//! `explain -try` and `doctor -try`: which packages are loaded for real.

use super::attempt::Loads;
use super::exit::{EarlyExit, wrong};
use super::repair::Repairs;
use crate::discovery::path;
use crate::resolver::{Dialect, Request};
use crate::text::Text;
use crate::toolbox::diagnose::{Diagnosis, Listed, tools};
use crate::toolbox::report::{Trial, TriedAll, TriedOne};

impl Loads<'_> {
    fn try_each(&self, requests: &[Request]) -> Result<Vec<Trial>, EarlyExit> {
        let repairs = Repairs::new(self);
        let loads = requests.iter().zip(self.each(requests)?);
        loads.map(|(request, loaded)| repairs.judge(request, loaded)).collect()
    }

    pub fn explain(&self, request: &Request) -> Result<TriedOne, EarlyExit> {
        let read = tools::explain(self.tclsh, request)?;
        if read.is_script {
            let advice = format!("to run a script, use: rpackage trace tclsh {}", read.name);
            return wrong(format!("-try loads a package; {advice}"));
        }
        let mut trial = self.try_each(std::slice::from_ref(request))?.remove(0);
        if !trial.is_mended() {
            self.launcher.compare_here(self.tclsh, request, &mut trial.findings);
        }
        Ok(TriedOne { read, trial })
    }

    pub fn doctor(&self, read: Diagnosis, folders: &[Text]) -> Result<TriedAll, EarlyExit> {
        let extra = tools::folders_to_examine(self.tclsh, folders)?;
        self.tclsh.search_first(&extra.search_path)?;
        for folder in &extra.module_path {
            self.tclsh.query(&[b"::tcl::tm::path", b"add", folder]);
        }
        let trials = self.try_each(&self.versions_in(&extra.search_path)?)?;
        Ok(TriedAll { read, trials })
    }

    /// A require for each version that these folders offer, or with none, that any does.
    fn versions_in(&self, folders: &[Text]) -> Result<Vec<Request>, EarlyExit> {
        let is_within = |file: &String| {
            folders.is_empty()
                || folders.iter().any(|it| file.as_bytes().starts_with(&path::child(it, b"")))
        };
        let request = |it: Listed| {
            let is_wanted = !it.shadowed && !it.loaded && is_within(it.place.file.as_ref()?);
            let request = Request::exact(it.name.as_bytes(), it.version.as_bytes(), Dialect::Stock);
            request.ok().filter(|_| is_wanted)
        };
        let listed = tools::list(self.tclsh, None)?.packages;
        let mut requests: Vec<Request> = listed.into_iter().filter_map(request).collect();
        for offer in tools::held_back(self.tclsh)? {
            let request = Request::exact(&offer.name, &offer.version, Dialect::Stock)
                .or_else(|_| Request::new::<&str>(&offer.name, &[]));
            if let Ok(request) = request
                && offer.place.file.as_ref().is_some_and(is_within)
                && !requests.contains(&request)
            {
                requests.push(request);
            }
        }
        Ok(requests)
    }
}
