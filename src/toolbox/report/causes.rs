//! The cause of each finding, as a sentence.

use super::binary;
use super::page::some_of;
use super::startup;
use crate::discovery::path;
use crate::os::IS_WINDOWS;
use crate::resolver::Error;
use crate::text::lossy;
use crate::toolbox::catalog::{CopyKind, distributions_of};
use crate::toolbox::diagnose::{
    Absence, Cause, Detour, DoubtfulLine, Finding, Misnaming, Misspelling, OpenEnded, Precedence,
    Reason, Staleness,
};
use crate::toolbox::scan::Unusable;
use crate::version::Malformed;

pub fn sentence(finding: &Finding) -> String {
    let cause = Names::of(finding).cause(finding);
    match &finding.doubt {
        Some(DoubtfulLine::MayBring(line)) => format!("{cause}, unless {line} brings it"),
        Some(DoubtfulLine::MayReturn(line)) => format!("{cause}, unless {line} returns first"),
        None => cause,
    }
}

/// What a sentence calls the package and the file of a finding.
struct Names<'f> {
    name: &'f str,
    /// The name with the version, if there is one.
    title: String,
    file: &'f str,
    file_name: String,
}

impl<'f> Names<'f> {
    fn of(finding: &'f Finding) -> Self {
        let name = finding.package.as_deref().unwrap_or_default();
        let title =
            finding.version.iter().fold(name.into(), |name, version| format!("{name} {version}"));
        let file = finding.place.file.as_deref().unwrap_or_default();
        Self { name, title, file, file_name: lossy(path::tail(file.as_bytes())) }
    }

    fn cause(&self, finding: &Finding) -> String {
        let Self { name, title, file, file_name } = self;
        match &finding.cause {
            Cause::Startup { tcl, fault } => startup::cause(tcl, fault),
            Cause::UnquotedDir { has_space } => unquoted_dir(title, *has_space),
            Cause::LateDir => format!(
                "the load script of {title} uses $dir, which is set only while the index is read"
            ),
            Cause::Tilde(path) => format!("Tcl 9 does not expand the ~ in {path}"),
            Cause::Raises(message) => {
                format!("{title} raises an error when it is loaded{}", after(": ", message))
            }
            Cause::BadRequire { command, why } => bad_require(command, why.as_ref()),
            Cause::Unusable { file, why } if file == name => format!("{file} {why}"),
            Cause::Unusable { file, why } => format!("{title} needs {file}, which {why}"),
            Cause::Absent { file, why } => format!("{title} needs {file}, which {}", absence(why)),
            Cause::Binary { file, problem } => {
                format!("{title} loads {file}, which {}", binary::clause(file, problem))
            }
            Cause::ProvidesOther { claimant, provided, at } => {
                self.claim(*claimant, &format!("{provided} at {at}"))
            }
            Cause::ProvidesNothing { claimant, instead: None } => self.claim(*claimant, "nothing"),
            Cause::ProvidesNothing { claimant, instead: Some(other) } => {
                self.claim(*claimant, &format!("{other} instead"))
            }
            Cause::Dependency { wanted } => format!(
                "{title} requires {wanted}{}",
                after(", but ", &finding.because.as_deref().map(sentence))
            ),
            Cause::Cycle { wanted, .. } => {
                format!("{title} requires {wanted}, which is still loading: a circular dependency")
            }
            Cause::Conflict { wanted, have, by, .. } => format!(
                "{title} requires {wanted}, but {have} is loaded by then{}",
                required_by(by)
            ),
            Cause::SecondProvider { name, version, have } => format!(
                "{title} also provides {name} {version}, but {name} {have} is loaded by then"
            ),
            Cause::PassedOver(why) => format!("{title} is passed over: {}", reason(why)),
            Cause::AlreadyLoaded { have, by: None, open_ended, .. } => {
                format!("this interpreter has {name} {have}{}", same_major(open_ended))
            }
            Cause::AlreadyLoaded { have, by, .. } => {
                format!("{name} {have} is already loaded{}", required_by(by))
            }
            Cause::OtherVersions { installed, open_ended, .. } => format!(
                "{name} is installed only as {}{}",
                installed.join(", "),
                same_major(open_ended)
            ),
            Cause::NotInstalled { near, absent, .. } => not_installed(name, near, absent),
            Cause::LostFolder { folder, detour, .. } => lost_folder(title, folder, detour),
            Cause::OtherShell { shell, release, missing: None } => {
                format!("{shell}, which is Tcl {release}, has all that {name} needs")
            }
            Cause::OtherShell { shell, release, missing: Some(missing) } => format!(
                "this Tcl does not find {missing}, but {shell}, which is Tcl {release}, does"
            ),
            Cause::OffPath { .. } => {
                format!("the folder of {name} is not on the path at that point")
            }
            Cause::Pinned { pin, suits } => pinned(name, pin, *suits),
            Cause::Handler(handler) => {
                format!("the program has its own unknown handler, which was not run: {handler:?}")
            }
            Cause::Guard { condition, must_be, is_decided, inputs, .. } => {
                guard(title, condition, *must_be, is_decided.then_some(inputs))
            }
            Cause::IndexUnusable(why @ Unusable::Unreadable) => {
                format!("{file} {why}, and Tcl skips it without a word")
            }
            Cause::IndexUnusable(why) => format!("{file} {why}"),
            Cause::IndexFails(message) => {
                format!("the index fails: {}", message.lines().next().unwrap_or_default())
            }
            Cause::IndexPastLimit(message) => format!("{file} {message}"),
            Cause::IndexRequires(message) => format!("what {file} offers is unknown: {message}"),
            Cause::StaleCache => {
                format!("the search cache is out of date: {file} has changed since it was made")
            }
            Cause::StaleCommandIndex { file: script, how, .. } => {
                format!("{file} is out of date: {script} {}", staleness(how))
            }
            Cause::ImproperCommandIndex => {
                format!("Tcl rejects {file}: its first line is not exactly that of a tclIndex")
            }
            Cause::UnreadableFolder => {
                format!("the folder {file} cannot be read, and Tcl skips it without a word")
            }
            Cause::DanglingLink => format!("{file_name} is a link that leads nowhere"),
            Cause::TooDeep { root, .. } => {
                format!("{title} lies too deep: Tcl looks only one folder below {root}")
            }
            Cause::OtherPrefix { folder } => {
                format!("{title} is installed under {folder}, which this Tcl does not search")
            }
            Cause::NoIndex { .. } => {
                format!("{file_name} provides {title}, but its folder has no pkgIndex.tcl")
            }
            Cause::NotInIndex { .. } => format!(
                "{file_name} provides {title}, but the index of its folder does not offer it"
            ),
            Cause::OffModulePath { folder } => {
                format!("{title} is a module, but {folder} is not on the module path")
            }
            Cause::ModulePathTooDeep { .. } => format!(
                "the module path is too deep for {title}: each :: in a name is a folder below it"
            ),
            Cause::ModuleName(how) => {
                format!("Tcl ignores the module {file_name}, which has {}", misnaming(name, how))
            }
            Cause::ModuleCase { other, at } => module_case(name, other, &at.to_string()),
            Cause::LibraryPath { mistake, value, .. } => {
                format!("TCLLIBPATH {}: {value}", misspelling(*mistake))
            }
            Cause::NotInherited { folder, kind } => not_inherited(folder, *kind),
            Cause::EndlessSearch { absent } => {
                endless_search(file, absent.iter().map(|(name, _)| name.clone()).collect())
            }
            Cause::ReplacedSource { .. } => replaced_source(title, file),
            Cause::BareGlobal(variable) => format!(
                "in a namespace, Tcl 9 does not fall back to the global variable {variable}"
            ),
            Cause::Unrequired { used, definer } => {
                format!("{title} uses {used}, but does not require {definer}, which defines it")
            }
        }
    }

    fn claim(&self, claimant: CopyKind, provided: &str) -> String {
        let who = if claimant == CopyKind::Module { "the file name" } else { "the index" };
        format!("{who} says {}, but the source provides {provided}", self.title)
    }
}

pub fn reason(reason: &Reason) -> String {
    match reason {
        Reason::Unsuitable { requirements } => {
            format!("it does not satisfy {}", requirements.join(" "))
        }
        Reason::Loaded { version } => format!("{version} is already loaded"),
        Reason::Pinned => "the lock file pins another version".into(),
        Reason::Older { chosen } => format!("{chosen} is newer"),
        Reason::Duplicate { chosen, rule } => {
            let rule = match rule {
                Precedence::ModulePath => "comes first on the module path",
                Precedence::SearchPath => "is read later, as its folder comes earlier in auto_path",
                Precedence::FolderOrder => {
                    "is read later, only by the order in which their folder lists them"
                }
                Precedence::IsModule => "is a module, and modules are tried first",
                Precedence::ReplacesModule => "replaces it in the search",
                Precedence::Registered => "is already registered",
            };
            format!("the copy at {chosen} {rule}")
        }
        Reason::Unstable { chosen } => format!("it is an alpha or beta, and {chosen} is stable"),
        Reason::ModuleSuffices { chosen } => {
            format!("the module {chosen} will do, so Tcl never searches the indexes")
        }
        Reason::KnownSuffices { chosen } => {
            format!("{chosen} is already registered and will do, so Tcl does not search")
        }
    }
}

fn after(start: &str, text: &Option<String>) -> String {
    text.as_ref().map(|text| format!("{start}{text}")).unwrap_or_default()
}

fn required_by(requirer: &Option<String>) -> String {
    requirer.as_ref().map(|requirer| format!(": {requirer} required it")).unwrap_or_default()
}

fn same_major(open_ended: &Option<OpenEnded>) -> String {
    let note = |OpenEnded { min, .. }: &OpenEnded| {
        format!(", and {min} means the same major version only")
    };
    open_ended.as_ref().map(note).unwrap_or_default()
}

fn unquoted_dir(title: &str, has_space: bool) -> String {
    let effect = if has_space {
        "and its folder has a space in its name"
    } else {
        "so it would break in a folder with a space"
    };
    format!("the index of {title} does not quote $dir, {effect}")
}

fn bad_require(command: &str, why: Option<&Malformed>) -> String {
    let message = why
        .map_or("wrong number of words".into(), |why| lossy(&Error::from(why.clone()).message()));
    format!("Tcl rejects {{{command}}}: {message}")
}

fn absence(why: &Absence) -> String {
    match why {
        Absence::Misspelt { meant, .. } => format!("does not exist, but {meant} does"),
        Absence::NeverBuilt(source) => format!("was never built: see {source}"),
    }
}

fn lost_folder(title: &str, folder: &str, detour: &Detour) -> String {
    let listed = format!("{title} is in {folder}, which your TCLLIBPATH names");
    match detour {
        Detour::OtherVariable(value) if value.is_empty() => {
            format!("{listed}, but the program was started without TCLLIBPATH")
        }
        Detour::OtherVariable(value) => {
            format!("{listed}, but the program was started with TCLLIBPATH={value}")
        }
        Detour::TakenOff => format!("{listed}, but the program has taken that off auto_path"),
        Detour::Link { link, target } => {
            format!(
                "{title} is in {folder}, beside {target}, but the program looks beside the link {link}"
            )
        }
    }
}

fn not_installed(name: &str, near: &[String], absent: &[String]) -> String {
    if near.is_empty() && !absent.is_empty() {
        let verb = if absent.len() == 1 { "does" } else { "do" };
        let folders = some_of(absent);
        return format!(
            "{name} is not found, and the program's path has {folders}, which {verb} not exist"
        );
    }
    let distribution = distributions_of(name).first().map(|(distribution, _)| distribution.name);
    let note = match (near, distribution) {
        ([other], _) if other.to_lowercase() == name.to_lowercase() => {
            ": case matters in a name".into()
        }
        (_, Some(distribution)) if distribution != name => {
            format!(": it is part of {distribution}")
        }
        _ => String::new(),
    };
    format!("{name} is not installed{note}")
}

fn pinned(name: &str, pin: &str, suits: bool) -> String {
    let problem = if suits { "is not installed" } else { "does not satisfy this" };
    format!("the lock file pins {name} {pin}, which {problem}")
}

/// `inputs` is `None` if we could not evaluate the condition.
fn guard(
    title: &str,
    condition: &str,
    must_be: bool,
    inputs: Option<&Vec<(String, String)>>,
) -> String {
    let condition = condition.split_whitespace().collect::<Vec<_>>().join(" ");
    let Some(inputs) = inputs else {
        return format!(
            "a guard may hide {title}: it is offered only if {{{condition}}} is {must_be}"
        );
    };
    let values: Vec<_> =
        inputs.iter().map(|(input, value)| format!("{input} is {value:?}")).collect();
    let because = after(", as ", &(!values.is_empty()).then(|| values.join(" and ")));
    format!("a guard hides {title}: {{{condition}}} is {}{because}", !must_be)
}

fn staleness(how: &Staleness) -> String {
    match how {
        Staleness::FileGone => "no longer exists".into(),
        Staleness::CommandGone(command) => format!("no longer defines {command}"),
        Staleness::CommandNew(command) => format!("defines {command}, which it lacks"),
    }
}

fn misnaming(name: &str, how: &Misnaming) -> String {
    match how {
        Misnaming::Name if name.contains('-') => "a dash in its name".into(),
        Misnaming::Name => "a name that is not letters, digits and underscores".into(),
        Misnaming::Version(version) => format!("the bad version {version}"),
        Misnaming::Namespace => ":: in its file name".into(),
        Misnaming::NoDash { .. } => "no dash before its version".into(),
        Misnaming::NoVersion => "no version in its name".into(),
    }
}

fn module_case(name: &str, other: &str, at: &str) -> String {
    format!(
        "the modules {name} and {other} differ only in case, which the module specification forbids; see {at}"
    )
}

fn misspelling(mistake: Misspelling) -> &'static str {
    match mistake {
        Misspelling::Space => "has a space in a folder's name, which splits it in two",
        Misspelling::Separators if IS_WINDOWS => "is written with semicolons, but it is a Tcl list",
        Misspelling::Separators => "is written with colons, but it is a Tcl list",
        Misspelling::Backslashes => "has backslashes, which a Tcl list takes for escapes",
    }
}

fn not_inherited(folder: &str, kind: CopyKind) -> String {
    let path = if kind == CopyKind::Module { "its module path" } else { "auto_path" };
    format!(
        "the parent has {folder} on {path}, and a child, a thread or a new process does not inherit that"
    )
}

fn endless_search(index: &str, absent: Vec<String>) -> String {
    format!(
        "{index} requires what is absent ({}), and each miss reads it again, so the search starts over and over",
        some_of(&absent)
    )
}

fn replaced_source(title: &str, index: &str) -> String {
    format!(
        "{index} offers {title}, but the program has replaced source, and an index that it reads does not get $dir"
    )
}
