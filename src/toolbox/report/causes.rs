//! The kind, the cause and the fix of each finding. `docs/tools.md` lists the kinds.

use super::binary;
use crate::discovery::path;
use crate::os::IS_WINDOWS;
use crate::resolver::Error;
use crate::script::{SyntaxError, forms, list};
use crate::text::lossy;
use crate::toolbox::catalog::CopyKind;
use crate::toolbox::diagnose::{
    Cause, Finding, Misnaming, Misspelling, OpenEnded, Precedence, Reason, Staleness,
};
use crate::toolbox::scan::Unusable;
use crate::version::{Malformed, Version};

const USE_LIST: &str = "build the script with list: [list source [file join $dir FILE]]";

/// The kind, which is a fixed word for programs, then the cause and the fix.
pub type Words = (&'static str, String, String);

fn say(kind: &'static str, cause: impl Into<String>, fix: impl Into<String>) -> Words {
    (kind, cause.into(), fix.into())
}

/// As one word of a Tcl command.
fn word(text: &str) -> String {
    lossy(&list::join(&[text]))
}

pub fn words(finding: &Finding) -> Words {
    let name = finding.package.as_deref().unwrap_or_default();
    let version = finding.version.as_deref().unwrap_or_default();
    let title = format!("{name} {version}");
    let title = title.trim_end();
    let file = finding.place.file.as_deref().unwrap_or_default();
    let file_name = lossy(path::tail(file.as_bytes()));
    match &finding.cause {
        Cause::UnquotedDir { has_space } => {
            let effect = match has_space {
                true => "and its folder has a space in its name",
                false => "so it would break in a folder with a space",
            };
            say(
                "unquoted-dir",
                format!("the index of {title} does not quote $dir, {effect}"),
                USE_LIST,
            )
        }
        Cause::LateDir => say(
            "unquoted-dir",
            format!(
                "the load script of {title} uses $dir, which is set only while the index is read"
            ),
            USE_LIST,
        ),
        Cause::Raises(message) => {
            let message = message.as_ref().map(|it| format!(": {it}")).unwrap_or_default();
            say(
                "raises",
                format!("{title} raises an error when it is loaded{message}"),
                "do as it says, or use another package",
            )
        }
        Cause::BadRequire { command, why } => bad_require(command, why.as_ref()),
        Cause::Unusable { file, why } => {
            unusable(*why, format!("{title} needs {file}, which {why}"))
        }
        Cause::Binary { file, problem } => {
            let (kind, said, fix) = binary::words(problem);
            say(kind, format!("{title} loads {file}, which {said}"), fix)
        }
        Cause::ProvidesOther { claimant, provided, at } => {
            let fix = if Version::parse(provided.as_bytes()).is_err() {
                format!("write {version} in the source")
            } else if *claimant == CopyKind::Module {
                format!("rename the file to end in -{provided}.tm")
            } else {
                format!(
                    "write {provided} in the index, or run rpackage mkindex -force on its folder"
                )
            };
            say(
                "version-mismatch",
                format!("{} {title}, but the source provides {provided} at {at}", claim(*claimant)),
                fix,
            )
        }
        Cause::ProvidesNothing { claimant, instead } => {
            let instead =
                instead.as_ref().map_or("nothing".into(), |other| format!("{other} instead"));
            let cause = format!("{} {title}, but the source provides {instead}", claim(*claimant));
            say("not-provided", cause, format!("add to the source: package provide {title}"))
        }

        Cause::Dependency { wanted } => {
            let (_, cause, fix) = finding.because.as_deref().map(words).unwrap_or_default();
            say("dependency", format!("{title} requires {wanted}, but {cause}"), fix)
        }
        Cause::Cycle { wanted } => {
            let cause =
                format!("{title} requires {wanted}, which is still loading: a circular dependency");
            say("cycle", cause, "put package provide before the requires in one of them")
        }
        Cause::Conflict { wanted, have, by } => {
            let by = by.as_ref().map(|it| format!(": {it} required it")).unwrap_or_default();
            let cause = format!("{title} requires {wanted}, but {have} is loaded by then{by}");
            say("conflict", cause, "run rpackage lock, to find versions that suit both")
        }
        Cause::PassedOver(why) => {
            let ask = format!("to get it, write: package require {title}");
            let (kind, fix) = match why {
                Reason::Unstable { .. } => ("unstable", ask + ", or set TCL_PKG_PREFER_LATEST"),
                Reason::ModuleSuffices { .. } => ("module-hides", ask),
                Reason::KnownSuffices { .. } => ("not-searched", ask),
                _ => ("duplicate", "remove the copy that you do not want".into()),
            };
            say(kind, format!("{title} is passed over: {}", reason(why)), fix)
        }

        Cause::AlreadyLoaded { wanted, have, by: Some(by), open_ended } => {
            let fix = or_open_ended(
                open_ended,
                format!("require {wanted} before that, or use a lock file"),
            );
            say("conflict", format!("{name} {have} is already loaded: {by} required it"), fix)
        }
        Cause::AlreadyLoaded { have, by: None, open_ended, .. } => say(
            "conflict",
            format!("this interpreter has {name} {have}"),
            or_open_ended(open_ended, "use versions that go together"),
        ),
        Cause::OtherVersions { wanted, installed, open_ended } => {
            let cause = format!("{name} is installed only as {}", installed.join(", "));
            say("version", cause, or_open_ended(open_ended, format!("install {wanted}")))
        }
        Cause::NotInstalled { wanted, near } => not_installed(name, wanted, near),
        Cause::OffPath => say(
            "off-path",
            format!("the folder of {name} is not on the path at that point"),
            "put the folder on the path before the require",
        ),
        Cause::Pinned { pin, suits } => {
            let problem = if *suits { "is not installed" } else { "does not satisfy this" };
            say(
                "lock",
                format!("the lock file pins {name} {pin}, which {problem}"),
                "run rpackage lock again",
            )
        }
        Cause::Handler(handler) => {
            let cause =
                format!("the program has its own unknown handler, which was not run: {handler:?}");
            say("handler", cause, "see whether that handler finds or hides it")
        }

        Cause::Guard { condition, must_be, is_decided, inputs, open_ended } => {
            let condition = condition.split_whitespace().collect::<Vec<_>>().join(" ");
            let values: Vec<_> =
                inputs.iter().map(|(input, value)| format!("{input} is {value:?}")).collect();
            let because = if values.is_empty() {
                String::new()
            } else {
                format!(", as {}", values.join(" and "))
            };
            let cause = match is_decided {
                true => format!("a guard hides {title}: {{{condition}}} is {}{because}", !must_be),
                false => format!(
                    "a guard may hide {title}: it is offered only if {{{condition}}} is {must_be}"
                ),
            };
            let fix =
                "use a Tcl that the guard allows, or a version of the package made for this one";
            say("guard", cause, or_open_ended(open_ended, fix))
        }
        Cause::IndexUnusable(why @ Unusable::Unreadable) => {
            unusable(*why, format!("{file} {why}, and Tcl skips it without a word"))
        }
        Cause::IndexUnusable(why) => unusable(*why, format!("{file} {why}")),
        Cause::IndexFails(message) => {
            let cause = format!("the index fails: {}", message.lines().next().unwrap_or_default());
            say(
                "index-error",
                cause,
                "correct the index, or run rpackage mkindex -force on its folder",
            )
        }
        Cause::IndexPastLimit(message) => past_limit(format!("{file} {message}")),
        Cause::IndexRequires(message) => say(
            "index-requires",
            format!("what {file} offers is unknown: {message}"),
            "move the require into the load script",
        ),
        Cause::StaleCache => say(
            "stale-cache",
            format!("the search cache is out of date: {file} has changed since it was made"),
            "rpackage cache clear",
        ),
        Cause::StaleCommandIndex { file: script, how } => {
            let how = match how {
                Staleness::FileGone => "no longer exists".into(),
                Staleness::CommandGone(command) => format!("no longer defines {command}"),
                Staleness::CommandNew(command) => format!("defines {command}, which it lacks"),
            };
            say("stale-tclindex", format!("{file} is out of date: {script} {how}"), reindex(file))
        }
        Cause::ImproperCommandIndex => say(
            "index-error",
            format!("Tcl rejects {file}: its first line is not exactly that of a tclIndex"),
            reindex(file),
        ),

        Cause::UnreadableFolder => say(
            "unreadable",
            format!("the folder {file} cannot be read, and Tcl skips it without a word"),
            "make it readable: chmod a+rx",
        ),
        Cause::DanglingLink => say(
            "dangling-link",
            format!("{file_name} is a link that leads nowhere"),
            "point it at the package's folder",
        ),
        Cause::TooDeep { root, parent } => say(
            "too-deep",
            format!("{title} lies too deep: Tcl looks only one folder below {root}"),
            add_folder(parent),
        ),
        Cause::OtherPrefix { folder } => say(
            "other-prefix",
            format!("{title} is installed under {folder}, which this Tcl does not search"),
            add_folder(folder),
        ),
        Cause::NoIndex { folder, miscased } => {
            let fix = miscased.as_ref().map_or_else(
                || format!("rpackage mkindex {}", word(folder)),
                |it| format!("rename {it} to pkgIndex.tcl"),
            );
            say(
                "no-index",
                format!("{file_name} provides {title}, but its folder has no pkgIndex.tcl"),
                fix,
            )
        }
        Cause::NotInIndex { folder } => {
            let cause = format!(
                "{file_name} provides {title}, but the index of its folder does not offer it"
            );
            say(
                "no-index",
                cause,
                format!("add it to the index, or run rpackage mkindex {}", word(folder)),
            )
        }
        Cause::OffModulePath { folder } => {
            let cause = format!("{title} is a module, but {folder} is not on the module path");
            say("module-path", cause, format!("::tcl::tm::path add {}", word(folder)))
        }
        Cause::ModulePathTooDeep { on_path, root } => {
            let cause = format!(
                "the module path is too deep for {title}: each :: in a name is a folder below it"
            );
            say(
                "module-path",
                cause,
                format!("put {root} on the module path in place of {on_path}"),
            )
        }
        Cause::ModuleName(how) => module_name(name, &file_name, how),
        Cause::ModuleCase { other, at } => {
            let cause = format!(
                "the modules {name} and {other} differ only in case, which the module specification forbids"
            );
            say("module-case", cause, format!("rename or remove this one or {at}"))
        }
        Cause::LibraryPath { mistake, value, meant } => {
            let mistake = match mistake {
                Misspelling::Space => "has a space in a folder's name, which splits it in two",
                Misspelling::Separators if IS_WINDOWS => {
                    "is written with semicolons, but it is a Tcl list"
                }
                Misspelling::Separators => "is written with colons, but it is a Tcl list",
                Misspelling::Backslashes => "has backslashes, which a Tcl list takes for escapes",
            };
            let fix = match IS_WINDOWS {
                true => format!("set \"TCLLIBPATH={meant}\""),
                false => format!("export TCLLIBPATH='{}'", meant.replace('\'', r"'\''")),
            };
            say("tcllibpath", format!("TCLLIBPATH {mistake}: {value}"), fix)
        }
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

fn claim(claimant: CopyKind) -> &'static str {
    if claimant == CopyKind::Module { "the file name says" } else { "the index says" }
}

fn reindex(command_index: &str) -> String {
    let folder = path::dirname(command_index.as_bytes()).unwrap_or_default();
    format!("in tclsh, run: auto_mkindex {}", word(&lossy(folder)))
}

fn add_folder(folder: &str) -> String {
    format!("add {folder} to TCLLIBPATH or auto_path")
}

fn or_open_ended(open_ended: &Option<OpenEnded>, otherwise: impl Into<String>) -> String {
    match open_ended {
        Some(OpenEnded { min, have }) => {
            format!("{min} means the same major version only; if {have} will do, write {min}-")
        }
        None => otherwise.into(),
    }
}

fn past_limit(cause: String) -> Words {
    say("limit", cause, "check it by loading it: Tcl has no such limit")
}

fn unusable(why: Unusable, cause: String) -> Words {
    match why {
        Unusable::Missing => {
            say("missing-file", cause, "reinstall the package, or correct the file name")
        }
        Unusable::Unreadable => say("unreadable", cause, "make it readable: chmod a+r"),
        Unusable::Utf16 => say("encoding", cause, "save it as UTF-8"),
        Unusable::Mark => say("encoding", cause, "save it without the mark"),
        Unusable::NoBreakSpace => say("syntax", cause, "type the spaces of this line again"),
        Unusable::Syntax(SyntaxError::Malformed(_)) => {
            say("syntax", cause, "correct the command that starts on this line")
        }
        Unusable::Syntax(SyntaxError::Limit(_)) => past_limit(cause),
    }
}

fn bad_require(command: &str, why: Option<&Malformed>) -> Words {
    let message = why
        .map_or("wrong number of words".into(), |why| lossy(&Error::from(why.clone()).message()));
    let fix = match why {
        Some(Malformed::Version(got)) if got.starts_with(b"#") => {
            "put a semicolon before the comment"
        }
        Some(Malformed::Version(got)) if got.starts_with(b">") => "for 1.2 or later, write 1.2-",
        Some(_) => "write a requirement as 1.2, 1.2- or 1.2-2",
        None => "write: package require ?-exact? NAME ?REQUIREMENT ...?",
    };
    say("bad-require", format!("Tcl rejects {{{command}}}: {message}"), fix)
}

fn not_installed(name: &str, wanted: &str, near: &[String]) -> Words {
    let Some(nearest) = near.first() else {
        let fix = format!("install {wanted}, or add the folder that holds it to TCLLIBPATH");
        return say("not-installed", format!("{name} is not installed"), fix);
    };
    let hint =
        if nearest.to_lowercase() == name.to_lowercase() { ": case matters in a name" } else { "" };
    say(
        "name",
        format!("{name} is not installed{hint}"),
        format!("did you mean {}? If not, install {wanted}", near.join(" or ")),
    )
}

fn module_name(name: &str, file_name: &str, how: &Misnaming) -> Words {
    let (flaw, fix) = match how {
        Misnaming::Name => {
            let legal = name.replace(|it: char| !it.is_alphanumeric() && it != ':', "_");
            let shield = if legal.starts_with(char::is_numeric) { "_" } else { "" };
            let flaw = match name.contains('-') {
                true => "a dash in its name",
                false => "a name that is not letters, digits and underscores",
            };
            (
                flaw.into(),
                format!("rename the module to {shield}{legal}, and require it by that name"),
            )
        }
        Misnaming::Version(version) => (
            format!("the bad version {version}"),
            "end the name with a version such as -1.2.tm or -1.2b1.tm".into(),
        ),
        Misnaming::Namespace => {
            (":: in its file name".into(), format!("move it to {}", file_name.replace("::", "/")))
        }
        Misnaming::NoDash { version } => (
            "no dash before its version".into(),
            format!("rename it to {}-{version}.tm", lossy(forms::tail(name.as_bytes()))),
        ),
        Misnaming::NoVersion => {
            ("no version in its name".into(), "name it NAME-VERSION.tm, such as json-1.2.tm".into())
        }
    };
    say("module-name", format!("Tcl ignores the module {file_name}, which has {flaw}"), fix)
}
