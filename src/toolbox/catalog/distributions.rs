//! Which distribution has a package that is not installed. `tools/distributions.tcl` makes the table.

use crate::version::Version;

const TABLE: &str = include_str!("distributions.txt");

/// A collection of packages that is installed as one, such as tcllib.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Distribution {
    pub name: &'static str,
    /// The name of Debian's package of it.
    pub debian: &'static str,
    /// Whether Debian's package suits any Tcl, or only Debian's own 8.6.
    pub is_only_scripts: bool,
}

/// Each package's distribution, its name, and its versions with spaces between them.
fn rows() -> impl Iterator<Item = (Distribution, &'static str, &'static str)> {
    let mut heading = None;
    TABLE.lines().filter(|line| !line.starts_with('#')).filter_map(move |line| {
        let Some(row) = line.strip_prefix('\t') else {
            let mut words = line.splitn(3, ' ');
            let debian = words.next()?;
            let suits = words.next()?;
            let name = words.next()?;
            heading = Some(Distribution { name, debian, is_only_scripts: suits == "scripts" });
            return None;
        };
        let (name, versions) = row.split_once('\t')?;
        Some((heading?, name, versions))
    })
}

/// The distributions that have a package, each with its versions in Debian.
pub fn distributions_of(package: &str) -> Vec<(Distribution, Vec<Version<'static>>)> {
    let parse = |versions: &'static str| {
        versions.split(' ').filter_map(|version| Version::parse(version.as_bytes()).ok()).collect()
    };
    let rows = rows().filter(|(_, name, _)| *name == package);
    rows.map(|(distribution, _, versions)| (distribution, parse(versions))).collect()
}

/// The package in the table whose name differs from this one at most in case.
pub fn spelt_like(package: &str) -> Option<&'static str> {
    rows().map(|(_, name, _)| name).find(|name| name.eq_ignore_ascii_case(package))
}
