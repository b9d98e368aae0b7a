//! Who requires whom in a whole installation, and from where a load can first run into a cycle or
//! a conflict. To simulate every package would take quadratic time, so only those are simulated.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::selector::Selector;
use super::walk::breadth_first;
use crate::resolver::Request;
use crate::text::{TextMap, TextSet};
use crate::toolbox::catalog::{Candidate, Catalog};
use crate::toolbox::scan::{Action, Certainty, Statement};
use crate::version::satisfies_any;

/// A copy in the graph of an installation.
pub struct GraphMember<'c> {
    pub copy: &'c Candidate,
    /// What it is sure to load, in order.
    pub loads: Vec<&'c Candidate>,
    /// Whether its load may clash in a way that none of those would alone.
    pub may_clash: bool,
}

/// The requests that a load may make and those that it is sure to make, among those for packages
/// whose version is in dispute.
#[derive(Clone, Default)]
struct Reached {
    may: FixedBitSet,
    must: FixedBitSet,
}

/// Every version of these packages and of all that they need, each after what it needs.
pub fn bottom_up<'c>(catalog: &'c Catalog, names: &[&'c [u8]]) -> Vec<GraphMember<'c>> {
    let graph = by_name(catalog, names);
    let contested = contested_requests(catalog, &graph);
    let mut members = Vec::new();
    let mut reached = HashMap::new();
    for group in kosaraju_scc(&graph) {
        let is_circle = group.len() > 1 || graph.contains_edge(group[0], group[0]);
        let names: TextSet = group.iter().map(|&node| graph[node].to_vec()).collect();
        let start = members.len();
        let mut of_group = FixedBitSet::new();
        for copy in group.iter().flat_map(|&node| catalog.winners(graph[node])) {
            let (mut member, own) = examine(catalog, copy, &contested, &reached);
            // In a circle it can meet itself while it is still loading.
            member.may_clash |= is_circle
                && early_requires(catalog, copy).any(|request| names.contains(&request.name));
            members.push(member);
            of_group.union_with(&own.may);
            reached.insert(copy.key(), own);
        }
        for member in members[start..].iter_mut().filter(|_| is_circle && !of_group.is_clear()) {
            member.may_clash = true;
            reached.insert(
                member.copy.key(),
                Reached { may: of_group.clone(), must: FixedBitSet::new() },
            );
        }
    }
    members
}

fn examine<'c>(
    catalog: &'c Catalog,
    copy: &'c Candidate,
    contested: &TextMap<usize>,
    reached: &HashMap<*const Candidate, Reached>,
) -> (GraphMember<'c>, Reached) {
    let mut member = GraphMember { copy, loads: Vec::new(), may_clash: false };
    let mut all = Reached::default();
    // A package that provides another may meet that one in a second version.
    let provides_other = |statement: &Statement| matches!(&statement.action, Action::Provide { name, .. } if name != copy.name() && !catalog.copies(name).is_empty());
    member.may_clash = catalog.statements(copy).iter().any(provides_other);
    for (statement, request) in requires(catalog, copy) {
        let chosen = Selector::new(catalog).select(request);
        let mut below =
            chosen.and_then(|copy| reached.get(&copy.key())).cloned().unwrap_or_default();
        if let Some(&number) = contested.get(&request.wording()) {
            below.may.grow_and_insert(number);
            below.must.grow_and_insert(number);
        }
        // The first require to make any is on its own, and one that only repeats them adds nothing.
        member.may_clash |= !all.may.is_clear() && !below.may.is_subset(&all.must);
        all.may.union_with(&below.may);
        if statement.certainty == Certainty::Certain {
            all.must.union_with(&below.must);
            member.loads.extend(chosen);
        }
    }
    (member, all)
}

/// Whether a copy makes all its requires before it provides itself.
pub fn provides_last(catalog: &Catalog, copy: &Candidate) -> bool {
    early_requires(catalog, copy).count() == requires(catalog, copy).count()
}

fn requires<'c>(
    catalog: &'c Catalog,
    copy: &'c Candidate,
) -> impl Iterator<Item = (&'c Statement, &'c Request)> {
    let requires = catalog
        .statements(copy)
        .iter()
        .filter_map(|statement| Some((statement, statement.immediate_require()?)));
    requires.filter(|(_, request)| !catalog.survey.loaded.contains_key(&request.name))
}

/// The requires that a copy makes before it may have provided itself.
fn early_requires<'c>(
    catalog: &'c Catalog,
    copy: &'c Candidate,
) -> impl Iterator<Item = &'c Request> {
    let provides = |statement: &&Statement| {
        statement.certainty != Certainty::Deferred && statement.action.may_provide(copy.name())
    };
    let early = catalog.statements(copy).iter().take_while(move |statement| !provides(statement));
    early
        .filter_map(Statement::immediate_require)
        .filter(|request| !catalog.survey.loaded.contains_key(&request.name))
}

fn by_name<'c>(catalog: &'c Catalog, names: &[&'c [u8]]) -> DiGraph<&'c [u8], ()> {
    let mut graph = DiGraph::new();
    let mut nodes = HashMap::new();
    let mut node_of = |graph: &mut DiGraph<&'c [u8], ()>, name: &'c [u8]| {
        *nodes.entry(name).or_insert_with(|| graph.add_node(name))
    };
    for name in names {
        node_of(&mut graph, name);
    }
    breadth_first(names.iter().copied(), |name| {
        let copies = catalog.winners(name).into_iter();
        let requests = copies.flat_map(|copy| requires(catalog, copy));
        let required: Vec<&[u8]> = requests.map(|(_, request)| &request.name[..]).collect();
        for other in &required {
            let from = node_of(&mut graph, name);
            let to = node_of(&mut graph, other);
            graph.add_edge(from, to, ());
        }
        required
    });
    graph
}

/// A number for each way of requiring a package of which some require rejects some version.
fn contested_requests(catalog: &Catalog, graph: &DiGraph<&[u8], ()>) -> TextMap<usize> {
    let copies = graph.node_weights().flat_map(|name| catalog.winners(name));
    let requests: Vec<&Request> =
        copies.flat_map(|copy| requires(catalog, copy)).map(|(_, it)| it).collect();
    let is_choosy = |request: &&&Request| {
        catalog.can_satisfy(request)
            && catalog
                .copies(&request.name)
                .iter()
                .any(|copy| !satisfies_any(copy.version(), &request.requirements))
    };
    let names: TextSet =
        requests.iter().filter(is_choosy).map(|request| request.name.clone()).collect();
    let mut numbers = TextMap::default();
    for wording in requests
        .iter()
        .filter(|request| names.contains(&request.name))
        .map(|wanted| wanted.wording())
    {
        let next = numbers.len();
        numbers.entry(wording).or_insert(next);
    }
    numbers
}
