//! The names under which a command may be in `auto_index`.

use crate::text::{Text, text};

/// `name` with each run of two or more colons as one separator, and how many there are.
pub fn collapse_separators(name: &[u8]) -> (Text, usize) {
    let mut collapsed = Text::with_capacity(name.len());
    let mut separators = 0;
    for run in name.chunk_by(|&left, &right| (left == b':') == (right == b':')) {
        let is_separator = run.starts_with(b"::");
        collapsed.extend_from_slice(if is_separator { b"::" } else { run });
        separators += usize::from(is_separator);
    }
    (collapsed, separators)
}

/// What `auto_qualify` gives. By tradition a global command is indexed without its `::`.
pub fn qualify(command: &[u8], namespace: &[u8]) -> Vec<Text> {
    let (name, separators) = collapse_separators(command);
    if let Some(bare) = name.strip_prefix(b"::") {
        return vec![if separators == 1 { bare.to_vec() } else { name }];
    }
    let local = (namespace != b"::").then(|| text![namespace, "::", name]);
    let global = if separators == 0 { name } else { text!["::", name] };
    local.into_iter().chain([global]).collect()
}
