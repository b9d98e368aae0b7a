//! The program's own files: its script, what that sources, and what is added.

use std::collections::BTreeSet;

use super::failure::BundleFailure;
use super::observed::Observed;
use super::options::BundleJob;
use super::outcome::Warning;
use super::paths;
use super::tcl_itself::TclItself;
use crate::discovery::path;
use crate::resolver::{Fault, Request};
use crate::script::list;
use crate::text::{Text, find, lossy};
use crate::toolbox::catalog::{ExtraFolders, Surveyor, is_managed};
use crate::toolbox::diagnose::tools::folders_to_examine;
use crate::toolbox::scan::{self, Action, Certainty, Files, PathChange, PathEntry, Statement};
use crate::toolbox::simulate::Program;

/// How deep an added folder is looked through for scripts, which also ends a loop of links.
const MAX_DEPTH: usize = 8;

/// Gives the commands of a `tclIndex` and their scripts. The index runs where it can do no harm.
const AUTOLOADS: &[u8] = b"dir {
    set reader [interp create -safe]
    interp eval $reader [list set dir $dir]
    interp alias $reader file {} apply {{option args} {file join {*}$args}}
    catch {interp invokehidden $reader source $dir/tclIndex}
    try {interp eval $reader {array get auto_index}} finally {interp delete $reader}
}";

/// All that is the program's own.
pub struct OwnScripts {
    pub script: Text,
    /// With the statements of all of its scripts.
    pub program: Program,
    /// The files and folders that are copied, the script among them.
    pub paths: BTreeSet<Text>,
    /// The files that the arguments of the run name.
    pub input: Vec<Text>,
    pub warnings: Vec<Warning>,
    scanned: BTreeSet<Text>,
}

/// Whether the first lines of a script have `wish` run it, which loads Tk unasked.
pub fn is_for_wish(files: &dyn Files, script: &[u8]) -> bool {
    let text = files.read(script).unwrap_or_default();
    let mut first_lines = text.split(|&byte| byte == b'\n').take(30);
    let names_wish = |line: &[u8]| {
        let mut words = line.split(u8::is_ascii_whitespace);
        words.any(|word| path::tail(word).starts_with(b"wish"))
    };
    text.starts_with(b"#!")
        && first_lines.any(|line| {
            let is_restart = line.starts_with(b"exec ") && find(line, b"$0").is_some();
            (line.starts_with(b"#!") || is_restart) && names_wish(line)
        })
}

/// Facts that put these folders at the end of the paths.
pub fn path_statements(folders: &ExtraFolders) -> [Statement; 2] {
    [(false, &folders.search_path), (true, &folders.module_path)].map(|(of_modules, folders)| {
        let mut entries = vec![PathEntry::Kept];
        entries.extend(folders.iter().cloned().map(PathEntry::Folder));
        let change = PathChange { of_modules, entries, is_sure: true, command: Text::new() };
        Statement::certain(Action::Path(change))
    })
}

impl OwnScripts {
    pub fn read(
        host: &dyn Surveyor,
        job: &BundleJob,
        script: &[u8],
        tcl: &TclItself,
        observed: Option<&Observed>,
    ) -> Result<Self, BundleFailure> {
        let mut own = Self {
            script: script.to_vec(),
            program: Program {
                title: script.to_vec(),
                statements: scan::scan_with_children(host, script, script),
                is_script: true,
            },
            paths: BTreeSet::from([script.to_vec()]),
            input: job
                .run
                .iter()
                .flatten()
                .map(|word| paths::whole(host, word))
                .filter(|it| paths::is_file(host, it))
                .collect(),
            warnings: Vec::new(),
            scanned: BTreeSet::from([script.to_vec()]),
        };
        own.note_scanned(host, 0);
        if is_for_wish(host, script) {
            let tk = Request::new::<Text>(b"Tk", &[]).map_err(Fault::from)?;
            own.program.statements.insert(0, Statement::certain(Action::Require(tk)));
        }
        let added: Vec<Text> =
            job.added.iter().map(|it| own.beside_script(host, job, it)).collect();
        for path in &added {
            own.paths.insert(path.clone());
            own.scan_added(host, path, 0);
        }
        let mut unseen = ExtraFolders::default();
        if let Some(observed) = observed {
            own.add_sourced(host, tcl, observed);
            unseen.search_path.extend(observed.folders.search_path.iter().cloned());
            unseen.module_path.extend(observed.folders.module_path.iter().cloned());
        } else if own.has_unknown_path() {
            unseen = own.likely_folders(host, &added)?;
        }
        own.add_folders(host, unseen);
        own.add_autoloaded(host, tcl);
        own.add_named(host, tcl);
        Ok(own)
    }

    pub fn folder(&self) -> &[u8] {
        paths::parent(&self.script)
    }

    /// The script's path has no links in it, so one that leads the same way must have none either.
    fn beside_script(&self, files: &dyn Files, job: &BundleJob, given: &[u8]) -> Text {
        let whole = paths::whole(files, given);
        let given_script = paths::whole(files, &job.script);
        let shared = paths::common(paths::parent(&given_script), &whole);
        match paths::below(&whole, shared).filter(|_| !shared.is_empty()) {
            Some(b"") => paths::real(files, shared),
            Some(rest) => path::child(&paths::real(files, shared), rest),
            None => whole,
        }
    }

    /// Whether the program may well reach this file from its own folder. A user's settings and the
    /// system's files lie where they do, wherever the program is.
    pub fn is_near(&self, files: &dyn Files, file: &[u8]) -> bool {
        let shared = paths::common(self.folder(), file);
        let home = files.global("env(HOME)").map(|home| paths::real(files, &home));
        if let Some(home) = home.filter(|home| paths::is_within(home, shared))
            && paths::below(file, &home).is_some_and(|rest| rest.starts_with(b"."))
        {
            return false;
        }
        shared == self.folder()
            || (paths::parent(shared) != shared
                && is_managed(files, file) == is_managed(files, &self.script))
    }

    fn note_scanned(&mut self, files: &dyn Files, from: usize) {
        for statement in &self.program.statements[from..] {
            if let Action::Source(file) = &statement.action {
                self.scanned.insert(paths::whole(files, file));
            }
        }
    }

    /// Adds the statements of a script that may be sourced at some time.
    fn scan(&mut self, files: &dyn Files, file: &[u8]) {
        if !self.scanned.insert(file.to_vec()) {
            return;
        }
        let from = self.program.statements.len();
        for mut statement in scan::scan_with_children(files, &self.script, file) {
            statement.certainty = statement.certainty.at_best(Certainty::Deferred);
            if !matches!(statement.action, Action::Unusable { .. }) {
                self.program.statements.push(statement);
            }
        }
        self.note_scanned(files, from);
    }

    /// The scripts of a package are read when it is required, and are not the program's own.
    fn scan_added(&mut self, files: &dyn Files, path: &[u8], depth: usize) {
        let Ok(mut entries) = files.list(path) else {
            if [".tcl", ".tk", ".itcl"].iter().any(|ending| path.ends_with(ending.as_bytes())) {
                self.scan(files, path);
            }
            return;
        };
        let has = |name: &str| entries.iter().any(|(entry, _)| entry == name.as_bytes());
        let is_bundle = has("manifest.json") && has("_internal");
        if depth > MAX_DEPTH || is_bundle || (has("pkgIndex.tcl") && path != self.folder()) {
            return;
        }
        entries.sort();
        for (name, _) in entries.iter().filter(|(name, _)| name != b"pkgIndex.tcl") {
            self.scan_added(files, &path::child(path, name), depth + 1);
        }
    }

    /// What the run has sourced, but for its input and the files of its packages.
    fn add_sourced(&mut self, files: &dyn Files, tcl: &TclItself, run: &Observed) {
        for file in &run.files {
            let is_its_file = |loaded: &Text| {
                let folder = paths::parent(loaded);
                loaded == file
                    || (paths::is_within(file, folder) && !paths::is_within(&self.script, folder))
            };
            if !run.packages.values().flatten().any(is_its_file)
                && !run.of_loads.contains(file)
                && !self.input.contains(file)
                && !tcl.has_file(file)
                && self.is_near(files, file)
            {
                self.paths.insert(file.clone());
                if files.read(file).is_ok_and(|text| !text.contains(&0)) {
                    self.scan(files, file);
                }
            }
        }
    }

    fn has_unknown_path(&self) -> bool {
        let mut statements = self.program.statements.iter();
        statements.any(
            |statement| matches!(&statement.action, Action::Path(change) if !change.is_followed()),
        )
    }

    /// A path that cannot be followed most likely leads to what is added.
    fn likely_folders(&self, host: &dyn Surveyor, added: &[Text]) -> Result<ExtraFolders, Fault> {
        let mut folders = Vec::new();
        for folder in added.iter().filter(|it| paths::is_folder(host, it)) {
            folders.push(folder.clone());
            let mut inner = host.list(folder).unwrap_or_default();
            inner.retain(|(_, is_folder)| *is_folder);
            inner.sort();
            folders.extend(inner.iter().map(|(name, _)| path::child(folder, name)));
        }
        folders_to_examine(host, &folders)
    }

    /// Has the program start with the folders that its scripts do not show.
    fn add_folders(&mut self, files: &dyn Files, mut unseen: ExtraFolders) {
        let seen = self.program.folders();
        let listed = |path: Option<Text>| path.and_then(|it| list::split_owned(&it));
        let search_path = listed(files.global("auto_path")).unwrap_or_default();
        let module_path = listed(files.query(&[b"::tcl::tm::path", b"list"])).unwrap_or_default();
        unseen.search_path.retain(|it| !search_path.contains(it) && !seen.search_path.contains(it));
        unseen.module_path.retain(|it| !module_path.contains(it) && !seen.module_path.contains(it));
        self.program.statements.splice(..0, path_statements(&unseen));
    }

    /// The autoloader sources what a `tclIndex` on the program's path names.
    fn add_autoloaded(&mut self, files: &dyn Files, tcl: &TclItself) {
        for folder in self.program.folders().search_path {
            let folder = paths::whole(files, &folder);
            let index = path::child(&folder, b"tclIndex");
            let is_package = paths::is_file(files, &path::child(&folder, b"pkgIndex.tcl"));
            if !paths::is_file(files, &index)
                || tcl.has_file(&index)
                || !self.is_near(files, &index)
            {
                continue;
            }
            let entries = files.query(&[b"::apply", AUTOLOADS, &folder]).unwrap_or_default();
            let words = list::split_owned(&entries).unwrap_or_default();
            let scripts = words.iter().filter_map(|script| list::split_owned(script)?.pop());
            let named: BTreeSet<Text> = scripts.filter(|it| path::is_absolute(it)).collect();
            self.paths.insert(index);
            for file in named.iter().filter(|file| paths::is_file(files, file)) {
                let file = paths::whole(files, file);
                self.paths.insert(file.clone());
                if !is_package || folder == self.folder() {
                    self.scan(files, &file);
                }
            }
        }
    }

    /// The files that the scripts source, load or mount.
    fn add_named(&mut self, files: &dyn Files, tcl: &TclItself) {
        let mut outside = BTreeSet::new();
        for statement in &self.program.statements {
            let (Action::Source(written)
            | Action::Mount { archive: written, .. }
            | Action::Load(scan::LoadCall { file: written, .. })) = &statement.action
            else {
                continue;
            };
            let file = paths::whole(files, written);
            if paths::is_zipped(&file) || tcl.has_file(&file) || !paths::is_file(files, &file) {
                continue;
            }
            let caller = statement.at.file.as_ref().and_then(|it| files.read(it).ok());
            let is_spelt_out = caller.is_some_and(|text| find(&text, &file).is_some());
            let is_near = self.is_near(files, &file);
            if file != self.script && (!is_near || is_spelt_out || !path::is_absolute(written)) {
                outside.insert(lossy(&file));
            }
            if is_near {
                self.paths.insert(file);
            }
        }
        self.warnings.extend(outside.into_iter().map(Warning::ReadFromOutside));
    }
}
