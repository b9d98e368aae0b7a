//! `tree`: what a package or a script depends on. The report is flat, since it may have cycles
//! and be thousands deep.

use std::collections::HashMap;

use super::analysis::Analysis;
use super::cause::Cause;
use super::finding::{DoubtfulLine, Finding};
use super::{failure, unmet};
use crate::text::{lossy, text};
use crate::toolbox::catalog::{Catalog, Place, spelt_like};
use crate::toolbox::scan::{Action, Certainty, Unusable};
use crate::toolbox::simulate::{Edge, Node, Overrides, Program, Status};

/// The answer of `tree`.
pub struct Tree {
    /// Whether nothing that is certain is known to fail.
    pub ok: bool,
    /// The first is the script, or the require that was asked about.
    pub nodes: Vec<TreeNode>,
    pub is_script: bool,
    /// The causes that the tree itself does not show.
    pub findings: Vec<Finding>,
}

/// A package or a script in a tree.
pub struct TreeNode {
    pub name: String,
    pub version: Option<String>,
    pub place: Place,
    pub requires: Vec<Dependency>,
}

/// Whether a require is sure to be made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Certain,
    Optional,
    Deferred,
    Unknown,
}

impl Need {
    pub fn is_surer_than(self, other: Self) -> bool {
        match self {
            Self::Certain => other != Self::Certain,
            Self::Optional => matches!(other, Self::Deferred | Self::Unknown),
            Self::Deferred => other == Self::Unknown,
            Self::Unknown => false,
        }
    }
}

/// One require in a tree, and what comes of it.
pub struct Dependency {
    /// `None` if it is computed.
    pub name: Option<String>,
    pub requirements: Vec<String>,
    pub need: Need,
    pub status: Status,
    pub version: Option<String>,
    /// Its position in `nodes`.
    pub node: Option<usize>,
    /// The text of a command that is no plain require.
    pub command: Option<String>,
    /// Whether that command changes a path.
    pub changes_path: bool,
    /// A file that is sourced here, and is of no use.
    pub unusable: Option<(String, Unusable)>,
    /// A path that could not be followed may lead to another version.
    pub is_doubtful: bool,
    pub place: Place,
}

impl Dependency {
    pub fn new(catalog: &Catalog, node: &Node, edge: &Edge) -> Self {
        let action = &edge.statement.action;
        let provide;
        let (name, command) = match action {
            Action::Require(request) => (Some(&request.name), None),
            Action::Computed { name, command, .. } => (name.as_ref(), Some(command)),
            Action::BadRequire { command, .. } => (None, Some(command)),
            Action::Provide { name, version } => {
                provide = text!["package provide ", name, " ", version];
                (Some(name), Some(&provide))
            }
            Action::Path(change) => (None, Some(&change.command)),
            _ => (None, None),
        };
        let requirements = edge.request().into_iter().flat_map(|request| &request.requirements);
        Self {
            name: name.map(|name| lossy(name)),
            requirements: requirements.map(|wanted| lossy(&wanted.text())).collect(),
            need: match edge.statement.certainty {
                _ if edge.status == Status::Unknown => Need::Unknown,
                Certainty::Certain => Need::Certain,
                Certainty::Guarded | Certainty::Optional => Need::Optional,
                Certainty::Deferred => Need::Deferred,
            },
            status: edge.status,
            version: edge.version.as_deref().map(lossy),
            node: edge.target,
            command: command.map(|command| lossy(command)),
            changes_path: matches!(action, Action::Path(_)),
            unusable: if let Action::Unusable { file, why } = action {
                Some((lossy(file), *why))
            } else {
                None
            },
            is_doubtful: edge.doubt.is_some(),
            place: node.subject.place_of(catalog, edge.statement),
        }
    }

    pub fn is_past_limit(&self) -> bool {
        self.unusable.as_ref().is_some_and(|(_, why)| why.is_limit())
    }
}

pub fn tree(analysis: &Analysis, program: &Program) -> Tree {
    let simulation = analysis.simulate(program, &Overrides::default());
    let mut findings = match simulation.edges().next().and_then(Edge::request) {
        Some(request) if !program.is_script && simulation.nodes.len() == 1 => {
            let mut findings = unmet::why_unmet(analysis, request);
            if findings.is_empty() {
                findings.extend(unmet::pin_in_the_way(analysis.catalog, request));
            }
            findings
        }
        _ => failure::why_it_would_fail(analysis, &simulation, usize::from(!program.is_script)),
    };
    // These are the findings of `explain`, so the two give one verdict.
    let ok = !findings.iter().any(Finding::is_error);
    findings.retain(|finding| match finding.doubt {
        Some(DoubtfulLine::MayBring(_)) => true,
        _ => finding.is_error() && !is_plain_from_tree(finding),
    });
    findings.extend(failure::unread_indexes(analysis, &simulation));
    let nodes = simulation.nodes.iter().map(|node| tree_node(analysis.catalog, node)).collect();
    Tree { ok, nodes, is_script: program.is_script, findings: analysis.with_fixes(findings) }
}

fn is_plain_from_tree(finding: &Finding) -> bool {
    match &finding.because.as_deref().unwrap_or(finding).cause {
        Cause::NotInstalled { near, request, .. } => {
            near.is_empty() && spelt_like(&lossy(&request.name)).is_none()
        }
        cause => matches!(cause, Cause::Cycle { .. } | Cause::Conflict { .. }),
    }
}

/// A require that is made several times is shown once, where it is surest.
fn tree_node(catalog: &Catalog, node: &Node) -> TreeNode {
    let mut requires = Vec::<Dependency>::new();
    let mut positions = HashMap::new();
    for new in node.edges.iter().map(|edge| Dependency::new(catalog, node, edge)) {
        let file = new.unusable.as_ref().map(|(file, _)| file.clone());
        let key = (new.name.clone(), new.requirements.clone(), new.command.clone().or(file));
        let position = *positions.entry(key).or_insert(requires.len());
        match requires.get_mut(position) {
            Some(old) if new.need.is_surer_than(old.need) => *old = new,
            Some(_) => {}
            None => requires.push(new),
        }
    }
    TreeNode {
        name: lossy(node.subject.name),
        version: node.subject.copy.map(|copy| copy.version().to_string()),
        place: node.subject.copy.map(|copy| catalog.place(copy)).unwrap_or_default(),
        requires,
    }
}
