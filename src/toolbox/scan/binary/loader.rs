//! Goes through the steps of `load`: open the file, bring in all that it needs, bind the symbols,
//! and look for the init function.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::image::{Image, Symbols};
use super::platform::{Platform, Processor, System};
use super::problem::{Content, Problem};
use super::search::{LibrarySearch, Requester};
use super::{init, read, stubs};
use crate::discovery::path;
use crate::release::MAJOR;
use crate::text::{Text, TextMap, contains, lossy, text};
use crate::toolbox::scan::files::{Files, is_absolute};
use crate::toolbox::scan::source::Unusable;
use crate::toolbox::scan::statement::LoadCall;

/// Why a `load` would fail.
pub struct LoadFailure {
    pub problem: Problem,
    /// False where a host, or a way of the loader that we do not know, may put it right.
    pub is_sure: bool,
}

impl From<Problem> for LoadFailure {
    fn from(problem: Problem) -> Self {
        let is_sure = !matches!(&problem, Problem::Unusable(why) if why.is_limit());
        Self { problem, is_sure }
    }
}

/// A library that the loader finds by its name alone.
pub struct NeededLibrary {
    pub name: Text,
    pub file: Text,
    /// The binary that needs it has a run path from its own folder, which may lead to it.
    pub may_be_beside: bool,
}

type Opened = Result<Rc<Image>, Problem>;

/// A model of the system's loader, in the process of the running Tcl.
pub struct Loader<'f> {
    files: &'f dyn Files,
    platform: Platform,
    search: OnceCell<LibrarySearch>,
    images: RefCell<TextMap<Opened>>,
    /// The running program and its libraries.
    host: OnceCell<Process>,
    other_prefixes: OnceCell<Vec<Text>>,
}

/// The binaries of a process, in the order of their loading.
#[derive(Clone, Default)]
struct Process {
    members: Vec<LoadedImage>,
    by_name: TextMap<usize>,
    /// Where a relative folder of a search starts, if that is known.
    working_folder: Option<Text>,
}

#[derive(Clone)]
struct LoadedImage {
    file: Text,
    image: Rc<Image>,
    /// The one that brought it in.
    parent: Option<usize>,
}

impl Process {
    fn chain(&self, from: Option<usize>) -> Vec<Requester<'_>> {
        let up = std::iter::successors(from, |&member| self.members[member].parent);
        up.map(|member| (&self.members[member].file[..], &*self.members[member].image)).collect()
    }

    fn symbols(&self, from: usize) -> Option<Vec<&Symbols>> {
        self.members[from..].iter().map(|member| member.image.symbols.as_ref()).collect()
    }
}

impl<'f> Loader<'f> {
    /// `None` on a system whose binaries we do not know.
    pub fn new(files: &'f dyn Files) -> Option<Self> {
        let platform = Platform::of(files)?;
        Some(Self {
            files,
            platform,
            search: OnceCell::default(),
            images: RefCell::default(),
            host: OnceCell::default(),
            other_prefixes: OnceCell::default(),
        })
    }

    /// `home` is the folder of the script that has the `load`.
    pub fn check(&self, load: &LoadCall, home: Option<&[u8]>) -> Result<(), LoadFailure> {
        let failure = self.check_file(load, home).err();
        let has_tcl9_build = || MAJOR >= 9 && self.image(&stubs::tcl9_name(&load.file)).is_ok();
        let is_there = match failure.as_ref().map(|failure| &failure.problem) {
            Some(Problem::Unusable(Unusable::Missing)) if has_tcl9_build() => false,
            Some(Problem::OtherTcl { .. }) if has_tcl9_build() => true,
            _ => return failure.map_or(Ok(()), Err),
        };
        Err(Problem::Tcl9Name { is_there }.into())
    }

    /// The major version of Tcl that a library is built for, if that shows and is not ours.
    pub fn other_tcl(&self, file: &[u8]) -> Option<u32> {
        let is_x86_64 = self.platform.processor == Processor::X86 && self.platform.bits == 64;
        let by_stubs = || stubs::stubs_version(&self.files.read(file).ok().filter(|_| is_x86_64)?);
        let image = self.image(file).ok()?;
        by_stubs().or_else(|| stubs::linked_version(&image)).filter(|&major| major != MAJOR)
    }

    /// All that a library or a program needs, at any depth. A library for which `is_given` holds
    /// is left out, with what only that needs.
    pub fn needs(
        &self,
        name: &[u8],
        is_given: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<NeededLibrary>, Problem> {
        let mut process = self.host().clone();
        let first = process.members.len();
        let program = (first > 0).then_some(0);
        let (file, image) = self.open(name, None, &process, program).map_err(|it| it.problem)?;
        let mut needs = Vec::new();
        if file != name && !is_given(name) {
            needs.push(NeededLibrary {
                name: name.to_vec(),
                file: file.clone(),
                may_be_beside: false,
            });
        }
        self.add(&mut process, name, LoadedImage { file, image, parent: program });
        if let Some(obstacle) = self.bring_in_needs(&mut process, first).into_iter().next() {
            return Err(obstacle.problem);
        }
        let mut pending = vec![first];
        while let Some(member) = pending.pop() {
            let image = &process.members[member].image;
            let may_be_beside =
                image.runpath.iter().chain(&image.rpath).any(|it| contains(it, "ORIGIN"));
            for name in &image.needed {
                let Some(&needed) = process.by_name.get(&self.key(name)) else { continue };
                let file = process.members[needed].file.clone();
                if !is_given(name)
                    && !self.search().is_systems_own(&file)
                    && needs.iter().all(|known| known.name != *name)
                {
                    needs.push(NeededLibrary { name: name.clone(), file, may_be_beside });
                    pending.push(needed);
                }
            }
        }
        Ok(needs)
    }

    /// The versions of symbols that a binary must have, such as `GLIBC_2.34`.
    pub fn versions_needed(&self, file: &[u8]) -> Vec<Text> {
        let Ok(image) = self.image(file) else { return Vec::new() };
        let needs = image.symbols.iter().flat_map(|symbols| &symbols.versions_needed);
        needs.map(|(_, version)| version.clone()).collect()
    }

    fn check_file(&self, load: &LoadCall, home: Option<&[u8]>) -> Result<(), LoadFailure> {
        let mut process =
            Process { working_folder: load.working_folder.clone(), ..self.host().clone() };
        let first = process.members.len();
        let program = (!process.members.is_empty()).then_some(0);
        if process.by_name.contains_key(&self.key(&load.file)) {
            return Ok(());
        }
        let (file, image) =
            self.open(&load.file, home, &process, self.caller(&process).or(program))?;
        if image.is_program {
            return Err(Problem::NotALibrary(Content::Program).into());
        }
        if let Some(built_for) = self.other_tcl(&file) {
            return Err(Problem::OtherTcl { built_for }.into());
        }
        self.add(&mut process, &load.file, LoadedImage { file, image, parent: program });
        if let Some(obstacle) = self.bring_in_needs(&mut process, first).into_iter().next() {
            return Err(obstacle);
        }
        self.check_versions(&process, first)?;
        self.check_init(&process, first, load)?;
        if load.is_lazy { Ok(()) } else { check_symbols(&process, first) }
    }

    /// The loader searches the run path of the code that calls it, which is Tcl's library.
    fn caller(&self, process: &Process) -> Option<usize> {
        let is_tcl = |member: &LoadedImage| {
            member
                .image
                .symbols
                .as_ref()
                .is_some_and(|it| it.defined.contains(&b"Tcl_LoadFile"[..]))
        };
        process.members.iter().position(is_tcl).filter(|_| self.platform.system != System::Windows)
    }

    /// The library folders of prefixes that the loader may not know, such as `/usr/local/NAME`.
    fn other_prefixes(&self) -> Vec<Text> {
        let home = self.files.global("env(HOME)").map(|home| path::child(&home, b".local"));
        let mut prefixes = Vec::new();
        for top in [Text::from("/usr/local"), Text::from("/opt")].into_iter().chain(home) {
            let mut entries = self.files.list(&top).unwrap_or_default();
            entries.sort();
            prefixes.push(top.clone());
            prefixes.extend(entries.iter().map(|(name, _)| path::child(&top, name)));
        }
        let folders = |prefix: &Text| [path::child(prefix, b"lib"), path::child(prefix, b"lib64")];
        prefixes.iter().flat_map(folders).collect()
    }

    fn search(&self) -> &LibrarySearch {
        self.search.get_or_init(|| LibrarySearch::new(self.files, self.platform.system))
    }

    fn image(&self, file: &[u8]) -> Opened {
        let read = || read::read(self.files, file, self.platform).map(Rc::new);
        self.images.borrow_mut().entry(file.to_vec()).or_insert_with(read).clone()
    }

    fn key(&self, name: &[u8]) -> Text {
        if self.platform.system == System::Windows {
            name.to_ascii_lowercase()
        } else {
            name.to_vec()
        }
    }

    fn add(&self, process: &mut Process, name: &[u8], member: LoadedImage) {
        for name in member.image.soname.as_deref().into_iter().chain([name]) {
            process.by_name.entry(self.key(name)).or_insert(process.members.len());
        }
        process.members.push(member);
    }

    fn host(&self) -> &Process {
        self.host.get_or_init(|| {
            let mut process = Process { working_folder: Some(".".into()), ..Process::default() };
            // `$ORIGIN` is where the program really lies, and `normalize` leaves a last link as it is.
            let program = self.files.query(&[b"::info", b"nameofexecutable"]).unwrap_or_default();
            let inside = self.files.normalize(&path::child(&program, b"_")).unwrap_or_default();
            if let Some(file) = path::dirname(&inside)
                && let Ok(image) = self.image(file)
            {
                self.add(
                    &mut process,
                    path::tail(file),
                    LoadedImage { file: file.to_vec(), image, parent: None },
                );
                for name in &self.search().preloads {
                    if let Some((file, Ok(image))) = self.find(name, &process, Some(0)) {
                        self.add(&mut process, name, LoadedImage { file, image, parent: Some(0) });
                    }
                }
                // It is running, so whatever we do not find is there all the same.
                self.bring_in_needs(&mut process, 0);
            }
            process
        })
    }

    fn open(
        &self,
        name: &[u8],
        home: Option<&[u8]>,
        process: &Process,
        program: Option<usize>,
    ) -> Result<(Text, Rc<Image>), LoadFailure> {
        const MISSING: Problem = Problem::Unusable(Unusable::Missing);
        let is_bare = !name.contains(&b'/') && !name.contains(&b'\\');
        let found = if is_bare {
            self.find(name, process, program)
        } else {
            Some((name.to_vec(), self.image(name)))
        };
        match found.unwrap_or((Text::new(), Err(MISSING))) {
            (file, Ok(image)) => Ok((file, image)),
            (_, Err(problem)) if is_absolute(name) || problem != MISSING => Err(problem.into()),
            _ => {
                let meant = home
                    .map(|home| path::child(home, name))
                    .filter(|path| !self.files.is_missing(path));
                let problem =
                    meant.map_or(MISSING, |meant| Problem::BareName { meant: lossy(&meant) });
                // Where a relative path leads depends on the folder that the program is then in.
                Err(LoadFailure { problem, is_sure: is_bare && self.search().is_complete })
            }
        }
    }

    /// The first file of that name that fits, or else the one that stops the search or comes nearest.
    fn find(
        &self,
        name: &[u8],
        process: &Process,
        requester: Option<usize>,
    ) -> Option<(Text, Opened)> {
        let mut misfit = None;
        for file in self.search().candidates(name, &process.chain(requester)) {
            let file = match &process.working_folder {
                Some(folder) if !is_absolute(&file) && folder != b"." => path::child(folder, &file),
                _ => file,
            };
            // We do not know which of these this processor can use, so none counts as a fault.
            let mut tuned = self.search().tuned_copies(self.files, &file).into_iter();
            if let Some(file) = tuned.find(|copy| self.image(copy).is_ok()) {
                return Some((file.clone(), self.image(&file)));
            }
            match self.image(&file) {
                Err(Problem::Unusable(Unusable::Missing)) => {}
                Err(problem) if problem.is_passed_over() => {
                    _ = misfit.get_or_insert((file, Err(problem)))
                }
                opened => return Some((file, opened)),
            }
        }
        misfit
    }

    /// Breadth first, as the loader goes.
    fn bring_in_needs(&self, process: &mut Process, first: usize) -> Vec<LoadFailure> {
        let mut obstacles = Vec::new();
        let mut next = first;
        while let Some(LoadedImage { file, image, .. }) = process.members.get(next).cloned() {
            for name in image.needed.iter().filter(|_| !self.search().is_systems_own(&file)) {
                if process.by_name.contains_key(&self.key(name)) || self.search().is_built_in(name)
                {
                    continue;
                }
                match self.find(name, process, Some(next)) {
                    Some((file, Ok(image))) => {
                        self.add(process, name, LoadedImage { file, image, parent: Some(next) })
                    }
                    Some((file, Err(problem))) => {
                        let LoadFailure { problem, is_sure } = problem.into();
                        let is_sure =
                            is_sure && (self.search().is_complete || !problem.is_passed_over());
                        obstacles.push(LoadFailure {
                            problem: Problem::InLibrary {
                                file: lossy(&file),
                                problem: Box::new(problem),
                            },
                            is_sure,
                        });
                    }
                    None => obstacles.push(self.not_found(process, name, first, next)),
                }
            }
            next += 1;
        }
        obstacles
    }

    fn not_found(
        &self,
        process: &Process,
        name: &[u8],
        first: usize,
        requester: usize,
    ) -> LoadFailure {
        let chain = process.chain(Some(requester));
        let beside = chain.iter().filter_map(|(file, _)| path::dirname(file));
        let others = self.other_prefixes.get_or_init(|| self.other_prefixes());
        let likely = beside.chain(others.iter().map(Vec::as_slice));
        let unsearched =
            likely.map(|folder| path::child(folder, name)).find(|file| self.image(file).is_ok());
        // The program may be in another folder by then. Windows always looks in the working one.
        let is_relative = self.platform.system != System::Windows
            && self.search().candidates(name, &chain).iter().any(|file| !is_absolute(file));
        let problem = Problem::LibraryNotFound {
            name: lossy(name),
            by: (requester != first).then(|| lossy(chain[0].0)),
            unsearched_copy: unsearched.as_deref().map(lossy),
            system: self.platform.system,
        };
        LoadFailure { problem, is_sure: self.search().is_complete && !is_relative }
    }

    fn check_versions(&self, process: &Process, first: usize) -> Result<(), Problem> {
        let needs =
            process.members[first..].iter().filter_map(|member| member.image.symbols.as_ref());
        for (name, version) in needs.flat_map(|symbols| &symbols.versions_needed) {
            let Some(library) = process.by_name.get(name).map(|&it| &process.members[it]) else {
                continue;
            };
            // A library that has no versions at all passes for any.
            if library.image.symbols.as_ref().is_some_and(|symbols| {
                !symbols.versions.is_empty() && !symbols.versions.contains(version)
            }) {
                return Err(Problem::LibraryTooOld {
                    file: lossy(&library.file),
                    version: lossy(version),
                });
            }
        }
        Ok(())
    }

    fn check_init(&self, process: &Process, first: usize, load: &LoadCall) -> Result<(), Problem> {
        let (Some(given), Some(all)) =
            (load.prefix.as_ref().filter(|prefix| prefix.is_ascii()), process.symbols(first))
        else {
            return Ok(());
        };
        // On Unix the lookup goes on into the libraries that it needs.
        let searched = if self.platform.system == System::Windows { &all[..1] } else { &all };
        let prefix = init::prefix(&load.file, given, self.files.is_tcl_8());
        let is_defined =
            |name: Text| searched.iter().any(|symbols| symbols.defined.contains(&name));
        if prefix.as_ref().is_some_and(|stem| {
            is_defined(text![stem, "_Init"]) || is_defined(text!["_", stem, "_Init"])
        }) {
            return Ok(());
        }
        Err(Problem::NoInit {
            wanted: prefix.as_deref().map(lossy),
            found: init::prefixes(&all[0].defined),
            is_given: !given.is_empty(),
        })
    }
}

/// Never sure, since the program that has this Tcl in it may define anything.
fn check_symbols(process: &Process, first: usize) -> Result<(), LoadFailure> {
    let Some(all) = process.symbols(0) else { return Ok(()) };
    let wanted = all[first..].iter().flat_map(|symbols| &symbols.undefined);
    let mut names: Vec<_> = wanted
        .filter(|name| !all.iter().any(|symbols| symbols.defined.contains(*name)))
        .map(|name| lossy(name))
        .collect();
    names.sort();
    names.dedup();
    if names.is_empty() {
        Ok(())
    } else {
        Err(LoadFailure { problem: Problem::UndefinedSymbols(names), is_sure: false })
    }
}
