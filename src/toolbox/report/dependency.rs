//! One require, as `tree`, its graph and `lock` show it.

use serde::Serialize;

use crate::toolbox::catalog::Place;
use crate::toolbox::diagnose::{Dependency, Need};
use crate::toolbox::simulate::Status;

fn command(link: &Dependency) -> Option<String> {
    link.command
        .clone()
        .or_else(|| link.unusable.as_ref().map(|(file, why)| format!("{file} {why}")))
}

pub fn title(link: &Dependency) -> String {
    let name = link.name.as_deref().unwrap_or_default();
    command(link).unwrap_or_else(|| match &link.version {
        Some(version) if link.status != Status::Conflict => format!("{name} {version}"),
        _ => link.requirements.iter().fold(name.into(), |title, it| format!("{title} {it}")),
    })
}

fn need_name(need: Need) -> &'static str {
    match need {
        Need::Certain => "certain",
        Need::Optional => "optional",
        Need::Deferred => "deferred",
        Need::Unknown => "unknown",
    }
}

/// Tcl brings these with it there, so nobody needs to install them.
fn is_for_windows(link: &Dependency) -> bool {
    !cfg!(windows) && matches!(link.name.as_deref(), Some("registry" | "dde"))
}

pub fn marks(link: &Dependency) -> String {
    let conflict = format!("conflicts with {}", link.version.as_deref().unwrap_or_default());
    let status = match link.status {
        Status::Unknown if link.changes_path => Some("may bring other versions"),
        Status::Unknown if command(link).is_none() => Some("not in the folders that are known"),
        Status::Found | Status::Provided | Status::Unknown => None,
        Status::Cycle => Some("cycle"),
        Status::Deadlock => Some("cycle, which fails"),
        Status::Missing if is_for_windows(link) => Some("Windows only"),
        Status::Missing if link.is_doubtful => Some("not found"),
        Status::Missing => Some("not installed"),
        Status::Conflict => Some(&conflict[..]),
        Status::Broken => Some("fails to load"),
        Status::Rejected => Some("Tcl rejects it"),
    };
    let need = (link.need != Need::Certain).then(|| need_name(link.need));
    need.into_iter().chain(status).collect::<Vec<_>>().join(", ")
}

/// The fields of one require.
#[derive(Serialize)]
pub struct RequireJson<'r> {
    name: Option<&'r str>,
    requirements: &'r [String],
    need: &'static str,
    status: Status,
    version: Option<&'r str>,
    node: Option<usize>,
    doubtful: bool,
    command: Option<String>,
    #[serde(flatten)]
    place: &'r Place,
}

pub fn fields(links: &[Dependency]) -> Vec<RequireJson<'_>> {
    let each = links.iter().map(|link| RequireJson {
        name: link.name.as_deref(),
        requirements: &link.requirements,
        need: need_name(link.need),
        status: link.status,
        version: link.version.as_deref(),
        node: link.node,
        doubtful: link.is_doubtful,
        command: command(link),
        place: &link.place,
    });
    each.collect()
}
