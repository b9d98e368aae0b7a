//! From the program's files and its packages to the plan of a bundle and its manifest.

use std::collections::BTreeSet;

use super::contents::Contents;
use super::failure::BundleFailure;
use super::host::Bundler;
use super::layout::Layout;
use super::libraries::{self, Libraries};
use super::licences::{Licences, licences_in};
use super::manifest::{FORMAT, Hashes, Listed, Manifest, Needs};
use super::observed::Observed;
use super::options::Form;
use super::outcome::Warning;
use super::plan::{Plan, Written, internal};
use super::scripts::OwnScripts;
use super::selection::Selection;
use super::start::Start;
use super::tcl_itself::TclItself;
use super::{paths, runtime};
use crate::discovery::path;
use crate::os;
use crate::text::{Text, contains, lossy};
use crate::toolbox::scan::Action;

/// A bundle that is yet to be written.
pub struct Assembly<'a> {
    host: &'a dyn Bundler,
    tcl: &'a TclItself,
    form: Form,
    packages: Vec<Contents<'a>>,
    layout: Layout,
    pub plan: Plan<'a>,
    pub libraries: Libraries,
    pub warnings: Vec<Warning>,
}

/// What a bundle is made of.
pub struct Parts<'a> {
    pub host: &'a dyn Bundler,
    pub tcl: &'a TclItself,
    pub form: Form,
    pub own: &'a OwnScripts,
    pub selection: &'a Selection,
    pub observed: Option<&'a Observed>,
    /// The name of the file that starts it.
    pub starter: &'a [u8],
}

impl<'a> Assembly<'a> {
    pub fn new(parts: &Parts<'a>, plan: Plan<'a>) -> Result<Self, BundleFailure> {
        let &Parts { host, tcl, form, own, selection, .. } = parts;
        let files = host.tcl();
        let mut packages = Vec::new();
        for package in selection.packages.values() {
            let mut contents = Contents::new(files, package, &own.script, &selection.search_path);
            // A package that sources one of Tcl's scripts gets it from the Tcl that runs the bundle.
            contents.paths.retain(|path| !paths::is_within(path, &tcl.library));
            packages.push(contents);
        }
        let loose = loose_files(parts, &packages);
        let layout = Layout::new(files, own, &packages, &loose);
        let libraries = Libraries::default();
        let warnings = Vec::new();
        let mut assembly = Self { host, tcl, form, packages, layout, plan, libraries, warnings };
        let of_packages = assembly.packages.iter().flat_map(|contents| &contents.paths);
        for path in own.paths.iter().chain(of_packages).chain(&loose) {
            assembly.plan.copy(&internal(assembly.layout.place(path)), path)?;
        }
        if form.has_tcl() {
            runtime::add(files, &mut assembly.plan, form, tcl, selection)?;
        }
        assembly.add_libraries(parts)?;
        assembly.add_licences(own)?;
        let mut neighbours = Vec::new();
        for package in &selection.neighbours {
            let contents = Contents::new(files, package, &own.script, &selection.search_path);
            if contents.paths.iter().all(|path| assembly.layout.find(path).is_some()) {
                neighbours.push(contents);
            }
        }
        let of_packages = selection.packages.values().flat_map(|package| &package.statements);
        let lists_packages = own.program.statements.iter().chain(of_packages).any(|statement| {
            let Action::Source(file) = &statement.action else { return false };
            let text = files.read(file).unwrap_or_default();
            contains(&text, "package names") || contains(&text, "package versions")
        });
        let start = Start {
            neighbours: &neighbours,
            lists_packages,
            tcl_modules: &selection.tcl_modules,
            host,
            tcl,
            form,
            layout: &assembly.layout,
            script: &own.script,
            packages: &assembly.packages,
            misses: &selection.misses,
            has_libraries: !assembly.libraries.copied.is_empty(),
        };
        start.add_to(&mut assembly.plan, parts.starter);
        for contents in &assembly.packages {
            if let Some(folder) = contents.shared_folder.as_deref().map(lossy) {
                assembly.warnings.push(Warning::PartOfFolder { package: contents.title(), folder });
            }
        }
        if selection.packages.keys().any(|(name, _)| name == b"critcl") {
            assembly.warnings.push(Warning::Compiles);
        }
        assembly.warnings.extend(assembly.plan.warnings());
        Ok(assembly)
    }

    fn add_libraries(&mut self, parts: &Parts) -> Result<(), BundleFailure> {
        let files = self.host.tcl();
        let mut loaded = BTreeSet::new();
        let mut sure = BTreeSet::new();
        let of_packages = self.packages.iter().flat_map(|contents| &contents.package.statements);
        for statement in parts.own.program.statements.iter().chain(of_packages) {
            let Action::Load(load) = &statement.action else { continue };
            let is_bare = !load.file.contains(&b'/');
            let file = if is_bare { load.file.clone() } else { paths::whole(files, &load.file) };
            if statement.certainty.is_unconditional() && !is_bare {
                sure.insert(file.clone());
            }
            loaded.insert(file);
        }
        if self.form.has_tcl() {
            loaded.insert(self.tcl.shell.clone());
            sure.insert(self.tcl.shell.clone());
            // glibc opens this by itself, to end a thread.
            if self.packages.iter().any(|it| *it.package.offer.name == *b"Thread") {
                loaded.insert("libgcc_s.so.1".into());
            }
        }
        self.libraries = libraries::add(files, &mut self.plan, self.form, &loaded, &sure)?;
        Ok(())
    }

    fn add_licences(&mut self, own: &OwnScripts) -> Result<(), BundleFailure> {
        let files = self.host.tcl();
        let licences = Licences::new(files, &self.plan);
        licences.add_debians(&mut self.plan)?;
        for file in licences_in(files, own.folder()) {
            self.plan.copy(&internal(self.layout.place(&file)), &file)?;
        }
        let mut lacking = Vec::new();
        for contents in &self.packages {
            let Some(origin) = contents.origin.as_deref() else { continue };
            let place_of = |file: &[u8]| self.layout.find(file);
            if !paths::is_zipped(origin)
                && !licences.add_of_package(&mut self.plan, origin, &place_of)?
            {
                lacking.push(contents.title());
            }
        }
        if !lacking.is_empty() {
            self.warnings.push(Warning::NoLicence(lacking));
        }
        Ok(())
    }

    pub fn manifest(&self, starter: &[u8], written: &Written) -> Manifest {
        let mut others: Hashes =
            written.hashes.iter().map(|(place, hash)| (lossy(place), hash.clone())).collect();
        let mut packages = Vec::new();
        for contents in &self.packages {
            let mut files = Hashes::new();
            for path in &contents.paths {
                let top = self.host.encode(&internal(self.layout.place(path)));
                let from_top = written.hashes.range(top.clone()..);
                for (place, hash) in from_top.take_while(|(place, _)| place.starts_with(&top)) {
                    if paths::is_within(place, &top) {
                        others.remove(&lossy(place));
                        files.insert(lossy(place), hash.clone());
                    }
                }
            }
            let origin = contents.origin.as_ref().map(|file| self.layout.origin(file));
            packages.push(Listed {
                name: lossy(&contents.package.offer.name),
                version: contents.package.offer.version.to_string(),
                origin: origin.map(|file| lossy(&self.host.encode(&file))),
                files,
            });
        }
        Manifest {
            format: FORMAT,
            program: lossy(&self.host.encode(starter)),
            needs: self.needs(),
            tcl: self.form.has_tcl().then(|| self.tcl.release.clone()),
            packages,
            files: others,
        }
    }

    fn needs(&self) -> Needs {
        let platform = |key: &str| {
            let value = self.host.tcl().global(&format!("tcl_platform({key})"));
            value.filter(|_| self.libraries.has_binaries).map(|it| lossy(&it))
        };
        Needs {
            tcl: (!self.form.has_tcl()).then(|| self.tcl.oldest()),
            system: platform(if os::IS_WINDOWS { "platform" } else { "os" }),
            processor: platform("machine"),
            glibc: self.libraries.glibc.clone(),
            libraries: self.libraries.needed.iter().cloned().collect(),
        }
    }
}

/// What a package of the run has sourced from beside its own folder or the program's, by a path
/// that we could not follow. The files of a package that is left out are not among them.
fn loose_files(parts: &Parts, packages: &[Contents]) -> Vec<Text> {
    let Some(observed) = parts.observed else { return Vec::new() };
    let files = parts.host.tcl();
    let own = parts.own;
    let origins = packages.iter().filter_map(|contents| contents.origin.as_deref());
    let homes: Vec<_> = origins.map(|origin| paths::parent(paths::parent(origin))).collect();
    let mut loose = Vec::new();
    for file in &observed.of_loads {
        let folder = paths::parent(file);
        let is_beside = paths::is_within(file, own.folder())
            || homes.iter().any(|home| paths::is_within(file, home));
        let is_package = file.ends_with(b".tm")
            || (folder != own.folder()
                && paths::is_file(files, &path::child(folder, b"pkgIndex.tcl")));
        let is_private = paths::is_within(file, own.folder()) && !own.is_near(files, file);
        let is_given = parts.tcl.has_file(file)
            || libraries::is_tcl_or_tk(path::tail(file))
            || own.input.contains(file);
        if is_beside && !is_package && !is_private && !is_given {
            loose.push(file.clone());
        }
    }
    loose
}
