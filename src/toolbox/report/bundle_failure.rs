//! Why there is no bundle, as an error of Tcl's.

use super::run::how_it_ended;
use super::{binary, dependency};
use crate::os;
use crate::resolver::Fault;
use crate::toolbox::bundle::{BundleFailure, Disagreement, Occupied};
use crate::toolbox::diagnose::Dependency;

impl From<BundleFailure> for Fault {
    fn from(failure: BundleFailure) -> Self {
        let (message, code) = match failure {
            BundleFailure::Host(fault) => return fault,
            BundleFailure::Lock(failure) => return failure.into(),
            BundleFailure::NotHere { option, only } => (
                format!("{option} works only on {only}; here, bundle makes the plain folder"),
                "SYSTEM",
            ),
            BundleFailure::OneFileNeedsTcl9 => {
                ("-one-file needs Tcl 9: give -tcl tclsh9.0, or use -with-tcl".into(), "SYSTEM")
            }
            BundleFailure::NoWish => {
                ("the script is for wish, and none lies beside this tclsh".into(), "RUN")
            }
            BundleFailure::Computed(links) => (computed(&links), "COMPUTED"),
            BundleFailure::NotFound(links) => (not_found(&links), "MISSING"),
            BundleFailure::Binary { file, problem } => {
                (format!("{file} {}", binary::clause(&file, &problem)), "BINARY")
            }
            BundleFailure::Clash { name, files: [one, other] } => {
                (format!("two different libraries are named {name}: {one} and {other}"), "BINARY")
            }
            BundleFailure::Read { file, error } => {
                (format!("can't read {file}: {}", os::reason(&error)), "READ")
            }
            BundleFailure::Write { file, error } => {
                (format!("can't write {file}: {}", os::reason(&error)), "WRITE")
            }
            BundleFailure::Circle(link) => (format!("the link {link} leads in a circle"), "READ"),
            BundleFailure::Occupied { folder, why } => (occupied(&folder, &why), "OCCUPIED"),
            BundleFailure::Interrupted => ("interrupted, so nothing is written".into(), "WRITE"),
            BundleFailure::Killed(ending) => {
                (format!("the program {}, so nothing is written", how_it_ended(ending)), "RUN")
            }
            BundleFailure::Unwatched => {
                ("rpackage could not watch the run, so nothing is written".into(), "RUN")
            }
            BundleFailure::Disagrees(all) => (disagrees(&all), "PROOF"),
        };
        Self::new(message, &["RPACKAGE", "BUNDLE", code])
    }
}

fn lines_of(links: &[Dependency]) -> String {
    links.iter().map(|link| format!("\n  {}: {}", link.place, dependency::title(link))).collect()
}

fn computed(links: &[Dependency]) -> String {
    format!(
        "the program computes what it requires:{}\n\
         to say which packages that may be, give one of these:\n  \
         -include NAME   for each of them\n  \
         -lock FILE      for all that FILE pins\n  \
         -run ?ARG ...?  for all that a run loads",
        lines_of(links)
    )
}

fn not_found(links: &[Dependency]) -> String {
    format!(
        "the program requires what is not found or cannot load:{}\n\
         give its folder with -path DIR, find it with -run, or do without it with -exclude NAME",
        lines_of(links)
    )
}

fn occupied(folder: &str, why: &Occupied) -> String {
    let why = match why {
        Occupied::NoBundle => "it is not a bundle".into(),
        Occupied::Damaged => {
            "its manifest.json is missing or damaged, so remove the folder yourself".into()
        }
        Occupied::LaterFormat(format) => {
            format!("its manifest has format {format}, which this rpackage does not know")
        }
        Occupied::Foreign(file) => format!("it holds {file}, which is no part of that bundle"),
        Occupied::HasInput(file) => format!("it holds {file}, which is to be bundled"),
        Occupied::IsWorkingFolder => "the working folder would go with it".into(),
    };
    format!("won't replace {folder}: {why}")
}

fn disagrees(all: &[Disagreement]) -> String {
    let loaded = |versions: &[String]| match versions {
        [] => "none".into(),
        _ => versions.join(" and "),
    };
    let mut message =
        String::from("the bundle does not run as the program does, so it is not kept");
    for disagreement in all {
        message += "\n  ";
        message += &match disagreement {
            Disagreement::Ending { original, bundle } => format!(
                "the program {}, but the bundle {}",
                how_it_ended(*original),
                how_it_ended(*bundle)
            ),
            Disagreement::Versions { name, original, bundle } => format!(
                "of {name}, the program loaded {} and the bundle {}",
                loaded(original),
                loaded(bundle)
            ),
            Disagreement::Outside(file) => format!("{file} came from outside the bundle"),
        };
    }
    message + "\ngive each file that it reads with -add, and have it find them from [info script]"
}
