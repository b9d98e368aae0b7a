//! The shapes of commands that both the evaluator and the static scanners take apart.

/// One branch of an `if`. The `else` branch has no condition.
pub struct Branch<'w, W> {
    pub condition: Option<&'w W>,
    pub body: &'w W,
}

/// The branches of `if` with these arguments, or `None` if they are malformed.
pub fn branches<W>(arguments: &[W], is: impl Fn(&W, &str) -> bool) -> Option<Vec<Branch<'_, W>>> {
    let mut branches = Vec::new();
    let mut rest = arguments;
    loop {
        let condition;
        (condition, rest) = rest.split_first()?;
        if is(rest.first()?, "then") {
            rest = &rest[1..];
        }
        let body;
        (body, rest) = rest.split_first()?;
        branches.push(Branch { condition: Some(condition), body });
        let last = match rest {
            [] => return Some(branches),
            [keyword, tail @ ..] if is(keyword, "elseif") => {
                rest = tail;
                continue;
            }
            [keyword, body] if is(keyword, "else") => body,
            [body] if !is(body, "else") => body,
            _ => return None,
        };
        branches.push(Branch { condition: None, body: last });
        return Some(branches);
    }
}

/// Splits `name(key)` into the array and the key.
pub fn array_element(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let inner = name.strip_suffix(b")")?;
    let open = inner.iter().position(|&byte| byte == b'(')?;
    Some((&inner[..open], &inner[open + 1..]))
}

/// What `namespace qualifiers` gives.
pub fn qualifiers(name: &[u8]) -> &[u8] {
    let head = &name[..memchr::memmem::rfind(name, b"::").unwrap_or(0)];
    &head[..head.len() - head.iter().rev().take_while(|&&byte| byte == b':').count()]
}

/// What `namespace tail` gives.
pub fn tail(name: &[u8]) -> &[u8] {
    memchr::memmem::rfind(name, b"::").map_or(name, |separator| &name[separator + 2..])
}
