//! Why there is no lock, as an error of Tcl's.

use super::causes;
use crate::resolver::Fault;
use crate::toolbox::lock::{FORMAT, Flaw, LockFailure, MAGIC, Obstacle, Unsolvable};

/// Of more obstacles or requires than twice this, only the first and the last are shown.
const SHOWN: usize = 10;

impl From<LockFailure> for Fault {
    fn from(failure: LockFailure) -> Self {
        let (message, code) = match failure {
            LockFailure::Host(fault) => return fault,
            LockFailure::Unread { file, why } => (format!("lock file \"{file}\" {why}"), "READ"),
            LockFailure::Malformed { file, flaw } => (
                format!("lock file \"{file}\", line {}: {}", flaw.line, describe(&flaw.flaw)),
                "FORMAT",
            ),
            LockFailure::Unsolvable(why) => (unsolvable(&why), "UNSOLVABLE"),
        };
        Self::new(message, &["RPACKAGE", "LOCK", code])
    }
}

fn describe(flaw: &Flaw) -> String {
    match flaw {
        Flaw::Utf16 => "it is saved as UTF-16: save it as UTF-8".into(),
        Flaw::NotUtf8 => "this is not UTF-8 text".into(),
        Flaw::Empty => format!("it is empty, and should start with \"{MAGIC} {FORMAT}\""),
        Flaw::NoHeader => {
            format!("this is not a lock file, which starts with \"{MAGIC} {FORMAT}\"")
        }
        Flaw::OtherFormat(format) => {
            format!(
                "its format is version {format}, and this rpackage reads only {FORMAT}: upgrade it"
            )
        }
        Flaw::SecondHeader => "a second lock file starts here".into(),
        Flaw::MergeMarker => {
            "this is a merge marker: settle the conflict, or lock again with -update".into()
        }
        Flaw::NotAPin(line) => format!("expected a name and a version, but got {line:?}"),
        Flaw::NotAVersion(word) => format!("{word:?} is not a version"),
        Flaw::PinnedTwice(name) => format!("{name} is pinned twice"),
    }
}

fn abridged(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > 2 * SHOWN + 1 {
        let middle = SHOWN..lines.len() - SHOWN;
        lines.splice(middle.clone(), [format!("({} more)", middle.len())]);
    }
    lines
}

/// The cause, and then each require with its place.
fn unsolvable(why: &Unsolvable) -> String {
    let obstacle = |obstacle: &Obstacle| match obstacle {
        Obstacle::Fault(finding) => {
            let place = finding.place.file.is_some().then(|| format!(" ({})", finding.place));
            causes::sentence(finding) + &place.unwrap_or_default()
        }
        Obstacle::NoCommonVersion { name, installed } => {
            format!(
                "no one version of {name} suits all that require it (installed: {})",
                installed.join(", ")
            )
        }
    };
    let causes = Some(abridged(why.obstacles.iter().map(obstacle).collect()).join("; "));
    let causes = causes
        .filter(|text| !text.is_empty())
        .unwrap_or("these requires rule each other out".into());
    let mut lines =
        vec![format!("no set of installed versions works for {}: {causes}", why.program)];
    let steps = why
        .chain
        .iter()
        .map(|link| format!("{} requires {} ({})", link.who, link.wanted, link.place));
    lines.extend(abridged(steps.collect()));
    lines.extend(
        why.gave_up_after
            .map(|it| format!("({it} other sets were tried, and the search stopped there)")),
    );
    lines.join("\n  ")
}
