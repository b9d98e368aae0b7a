//! `enable` and `disable`: a `tclIndex` in a folder that one Tcl searches already.

use std::io;

use super::enable_file::{self, Entry, Foreign, TclIdentity};
use super::installation::Installation;
use super::plain_files::posix_fault;
use super::routes::Settings;
use super::tclsh::Tclsh;
use super::variables::TCLLIBPATH;
use crate::autoload::tcl_index;
use crate::discovery::path;
use crate::os;
use crate::resolver::Fault;
use crate::script::list;
use crate::text::{Text, lossy, text};
use crate::toolbox::report::{EnableChange, EnableState};

const CODE: [&str; 2] = ["RPACKAGE", "ENABLE"];

/// A folder's `tclIndex`, whether or not there is one.
struct Place {
    file: Text,
    /// Empty if there is no file.
    entries: Result<Vec<Entry>, Foreign>,
}

impl Place {
    fn read(folder: &[u8]) -> Self {
        let file = path::child(folder, tcl_index::NAME);
        let entries = match os::read(&file) {
            Ok(contents) => enable_file::parse(&contents),
            Err(os::Unread::Missing) => Ok(Vec::new()),
            Err(_) => Err(Foreign::NotOurs),
        };
        Self { file, entries }
    }

    fn entry_for(&self, tcl: &TclIdentity) -> Option<&Entry> {
        self.entries.as_ref().ok()?.iter().find(|entry| entry.tcl == *tcl)
    }

    /// Puts `entry` in place of any for this Tcl. Those of other Tcls stay.
    fn update(self, tcl: &TclIdentity, entry: Option<Entry>) -> Result<(), Fault> {
        let mut entries = self.entries.unwrap_or_default();
        entries.retain(|other| other.tcl != *tcl);
        entries.extend(entry);
        let folder = path::dirname(&self.file).unwrap_or_default();
        let (verb, done) = if entries.is_empty() {
            ("remove", os::remove_file(&self.file))
        } else {
            let write = |()| os::replace_file(&self.file, &enable_file::write(&entries));
            ("write", os::make_folders(folder).and_then(write))
        };
        done.map_err(|error| {
            let mut fault = posix_fault(&text!["can't ", verb, " ", self.file, ": "], &error);
            if error.kind() == io::ErrorKind::PermissionDenied {
                let closed = nearest_existing(folder);
                fault.message.extend(text![
                    "\nthat needs the right to write in ",
                    closed,
                    ", as with sudo"
                ]);
            }
            fault
        })
    }
}

fn nearest_existing(mut folder: &[u8]) -> &[u8] {
    while !os::is_folder(folder)
        && let Some(above) = path::dirname(folder).filter(|&above| above != folder)
    {
        folder = above;
    }
    folder
}

/// The running Tcl, and where it could be enabled.
pub struct Switch<'t> {
    tclsh: &'t dyn Tclsh,
    tcl: TclIdentity,
    /// The best first.
    places: Vec<Place>,
}

impl<'t> Switch<'t> {
    pub fn of(tclsh: &'t dyn Tclsh) -> Result<Self, Fault> {
        let ask = |words: &[&[u8]]| tclsh.call(words).map(|answer| tclsh.encode_name(&answer));
        let version = ask(&[b"::info", b"tclversion"])?;
        let home = ask(&[b"::tcl::pkgconfig", b"get", b"libdir,runtime"])?;
        let places = lasting_folders(tclsh)?.iter().map(|folder| Place::read(folder)).collect();
        Ok(Self { tclsh, tcl: TclIdentity { version, home }, places })
    }

    pub fn state(&self) -> EnableState {
        let found = self.places.iter().find_map(|place| Some((place, place.entry_for(&self.tcl)?)));
        let shown = |name: &Text| lossy(&self.tclsh.decode_name(name));
        let is_gone = |entry: &Entry| {
            !os::is_file(&entry.library) || !os::is_file(&path::child(&entry.boot, b"enter.tcl"))
        };
        let is_public = |file: &Text| {
            os::stamp(file).is_ok_and(|stamp| stamp.is_public) && os::is_reachable_by_all(file)
        };
        EnableState {
            tcl: lossy(&self.tcl.version),
            enabled: found.is_some_and(|(_, entry)| !is_gone(entry)),
            file: found.map(|(place, _)| shown(&place.file)),
            settings: found.iter().flat_map(|(_, entry)| &entry.settings).map(shown).collect(),
            private: found.is_some_and(|(place, entry)| {
                !is_public(&place.file) || !is_public(&entry.library)
            }),
        }
    }

    /// `settings` holds names as the system takes them.
    pub fn enable(
        mut self,
        installation: &Installation,
        settings: &Settings,
    ) -> Result<EnableChange, Fault> {
        let library = installation.build_for(&self.tcl.version);
        let library = library.ok_or_else(|| Fault::new("there is no build for this Tcl", &CODE))?;
        let entry = Entry {
            tcl: self.tcl.clone(),
            boot: installation.boot.clone(),
            library: library.clone(),
            settings: options_of(settings),
        };
        let place = self.places.remove(self.choose()?);
        let file = lossy(&self.tclsh.decode_name(&place.file));
        place.update(&self.tcl, Some(entry))?;
        Ok(EnableChange { changed: vec![file], state: Self::of(self.tclsh)?.state() })
    }

    /// Where this Tcl is enabled already, or else the best place that we may write.
    fn choose(&self) -> Result<usize, Fault> {
        let first = |is_fit: &dyn Fn(&Place) -> bool| self.places.iter().position(is_fit);
        let is_open = |place: &Place| os::is_writable(nearest_existing(&place.file));
        for place in &self.places {
            if let Err(Foreign::LaterFormat(format)) = &place.entries {
                let message =
                    text![place.file, " has format ", format, ", which needs a later rpackage"];
                return Err(Fault::new(message, &CODE));
            }
        }
        first(&|place| place.entry_for(&self.tcl).is_some())
            .or_else(|| first(&|place| place.entries.is_ok() && is_open(place)))
            .or_else(|| first(&|place| place.entries.is_ok()))
            .ok_or_else(|| {
                let message = "each folder that this Tcl searches has a tclIndex that is not ours";
                Fault::new(message, &CODE)
            })
    }

    pub fn disable(self) -> Result<EnableChange, Fault> {
        let mut changed = Vec::new();
        for place in self.places {
            if place.entry_for(&self.tcl).is_some() {
                changed.push(lossy(&self.tclsh.decode_name(&place.file)));
                place.update(&self.tcl, None)?;
            }
        }
        Ok(EnableChange { changed, state: Self::of(self.tclsh)?.state() })
    }
}

fn options_of(settings: &Settings) -> Vec<Text> {
    let mut options = Vec::new();
    if let Some(folder) = settings.lasting_cache() {
        options.extend([text!["-cache"], folder]);
    }
    for (option, is_on) in [("-autoload", settings.autoload), ("-bypass", settings.bypass)] {
        if is_on {
            options.extend([text![option], text!["1"]]);
        }
    }
    options
}

/// The folders that this Tcl searches in any environment, but for its own scripts.
fn lasting_folders(tclsh: &dyn Tclsh) -> Result<Vec<Text>, Fault> {
    let library = tclsh.call(&[b"::info", b"library"])?;
    let built_in = tclsh.list_in("::tcl_pkgPath");
    let given =
        os::variable(TCLLIBPATH).and_then(|path| list::split_owned(&tclsh.decode_name(&path)));
    let is_usable = |folder: &Text| {
        let is_given = given.iter().flatten().any(|other| other == folder);
        let is_in_scripts = text![folder, "/"].starts_with(&text![library, "/"]);
        let is_native = tclsh
            .query(&[b"::file", b"system", folder])
            .is_some_and(|it| it.starts_with(b"native"));
        path::is_absolute(folder)
            && is_native
            && !is_in_scripts
            && (!is_given || built_in.contains(folder))
    };
    let mut folders = tclsh.list_in("::auto_path");
    folders.retain(is_usable);
    // A program that embeds this Tcl has the folders that are built in, and may lack the others.
    folders.sort_by_key(|folder| (!built_in.contains(folder), !folder.starts_with(b"/usr/local/")));
    Ok(folders.iter().map(|folder| tclsh.encode_name(folder)).collect())
}
