//! A tree as a graph for Graphviz.

use std::collections::HashMap;

use super::dependency::{marks, title};
use crate::toolbox::diagnose::{Need, Tree};

fn quote(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}

pub fn dot(report: &Tree) -> String {
    let starts_at_package = !report.is_script && report.nodes.len() > 1;
    let mut lines = vec!["digraph dependencies {".to_string(), "    node [shape=box];".into()];
    let mut leaves = HashMap::new();
    for (position, node) in report.nodes.iter().enumerate().skip(starts_at_package.into()) {
        let label = node
            .version
            .iter()
            .fold(node.name.clone(), |name, version| format!("{name} {version}"));
        lines.push(format!("    n{position} [label={}];", quote(&label)));
        for link in &node.requires {
            let target = link.node.map(|node| format!("n{node}")).unwrap_or_else(|| {
                let new = format!("x{}", leaves.len());
                let declare = |title: &String| {
                    lines.push(format!("    {new} [label={}, shape=plaintext];", quote(title)));
                    new
                };
                leaves.entry(title(link)).or_insert_with_key(declare).clone()
            });
            let style = if link.need == Need::Certain { "solid" } else { "dashed" };
            let colour = if link.status.fails() { "red" } else { "black" };
            let label = quote(&marks(link));
            lines.push(format!(
                "    n{position} -> {target} [label={label}, style={style}, color={colour}];"
            ));
        }
    }
    lines.join("\n") + "\n}\n"
}
