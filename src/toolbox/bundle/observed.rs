//! What a real run has loaded.

use std::collections::{BTreeMap, BTreeSet};

use super::failure::BundleFailure;
use super::host::Watched;
use super::paths;
use crate::os::Ending;
use crate::script::list;
use crate::text::Text;
use crate::toolbox::catalog::ExtraFolders;
use crate::toolbox::diagnose::run::{Interpreter, RunStep};
use crate::toolbox::scan::Files;

/// What the first process of a run has done. The programs that it starts are no part of a bundle.
pub struct Observed {
    pub ending: Ending,
    /// Each name and version, with the file that it came from.
    pub packages: BTreeMap<(String, String), Option<Text>>,
    /// It has loaded a package that is excluded, so the bundle may load another in its place.
    pub has_excluded: bool,
    /// The files that it has sourced or loaded.
    pub files: BTreeSet<Text>,
    /// Those among them that came in the middle of a require.
    pub of_loads: BTreeSet<Text>,
    /// All that was ever on its paths.
    pub folders: ExtraFolders,
    /// The packages of the programs that it has started.
    pub of_others: BTreeSet<String>,
}

fn add_folders(folders: &mut Vec<Text>, path: &str) {
    for folder in list::split_owned(path.as_bytes()).unwrap_or_default() {
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
}

impl Observed {
    pub fn new(
        files: &dyn Files,
        watched: &Watched,
        excluded: &[Text],
    ) -> Result<Self, BundleFailure> {
        let interpreters = &watched.run.interpreters;
        let process = interpreters.first().ok_or(BundleFailure::Unwatched)?.identity.process;
        let mut observed = Self {
            ending: watched.run.ending,
            packages: BTreeMap::new(),
            has_excluded: false,
            files: BTreeSet::new(),
            of_loads: BTreeSet::new(),
            folders: ExtraFolders::default(),
            of_others: BTreeSet::new(),
        };
        for (file, time) in &watched.files {
            let file = paths::whole(files, file);
            let mut steps = interpreters.iter().flat_map(|interpreter| &interpreter.steps);
            // A load that never ends is a program that runs inside its own package.
            if steps.any(|step| {
                step.outcome.is_some() && (step.start..step.start + step.total).contains(time)
            }) {
                observed.of_loads.insert(file.clone());
            }
            observed.files.insert(file);
        }
        for interpreter in interpreters {
            if interpreter.identity.process == process {
                observed.add(files, interpreter, excluded);
                continue;
            }
            let loads = interpreter.steps.iter().filter(|step| step.load.is_some());
            observed.of_others.extend(loads.filter_map(|step| Some(step.asked()?.name.clone())));
        }
        Ok(observed)
    }

    fn add(&mut self, files: &dyn Files, interpreter: &Interpreter, excluded: &[Text]) {
        for paths in &interpreter.paths {
            add_folders(&mut self.folders.search_path, &paths.search_path);
            add_folders(&mut self.folders.module_path, &paths.module_path);
        }
        let is_excluded = |step: &RunStep| {
            step.asked().is_some_and(|asked| excluded.iter().any(|it| it == asked.name.as_bytes()))
        };
        let mut loads = BTreeMap::new();
        for (position, step) in interpreter.steps.iter().enumerate() {
            let (Some(asked), Some(version)) = (step.asked(), step.version()) else { continue };
            if step.load.is_some() {
                loads.insert(&asked.name, step.file());
            }
            // What is loaded only for a package that the bundle will not have does not count.
            let chain = interpreter.chain(position);
            self.has_excluded |= is_excluded(step);
            if chain.iter().any(|step| is_excluded(step) || step.failure().is_some()) {
                continue;
            }
            if let Some(file) = loads.get(&asked.name) {
                let file = file.map(|file| paths::whole(files, file.as_bytes()));
                self.packages.insert((asked.name.clone(), version.into()), file);
            }
        }
    }

    pub fn versions_of(&self, name: &str) -> Vec<String> {
        let same = self.packages.keys().filter(|(other, _)| other == name);
        same.map(|(_, version)| version.clone()).collect()
    }
}
