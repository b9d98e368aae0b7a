use super::cause::Cause;
use super::finding::{Finding, Severity};
use super::tools;
use crate::resolver::Request;
use crate::toolbox::catalog::fake::{FakeHost, Model, ModelCommand, Random};

fn any_version(name: &str) -> Request {
    Request::new::<&str>(name.as_bytes(), &[]).unwrap()
}

fn stale(findings: &[Finding]) -> Vec<(Severity, &str)> {
    let stale = findings.iter().filter(|finding| finding.cause == Cause::StaleCache);
    stale.map(|finding| (finding.severity, finding.place.file.as_deref().unwrap())).collect()
}

#[test]
fn a_stale_cache_is_an_error_only_for_the_version_that_would_be_chosen() {
    const OLD: &str = "/lib/p1/pkgIndex.tcl";
    const NEW: &str = "/lib/p2/pkgIndex.tcl";
    let mut host = FakeHost::default();
    host.install("p", "1", "package provide p 1");
    host.install("p", "2", "package provide p 2");
    host.install("q", "1", "package provide q 1");
    host.install("user", "1", "package require p; package provide user 1");
    for (index, severity) in [(OLD, Severity::Warning), (NEW, Severity::Error)] {
        host.stale_in_cache = vec![index.into()];
        let explain = |name| tools::explain(&host, &any_version(name)).unwrap();
        assert_eq!(stale(&explain("p").findings), [(severity, index)]);
        assert_eq!(stale(&explain("user").findings), [(severity, index)]);
        assert_eq!(explain("p").ok, severity == Severity::Warning);
        assert_eq!(stale(&explain("q").findings), []);
        assert_eq!(
            stale(&tools::doctor(&host, &[]).unwrap().findings),
            [(Severity::Warning, index)]
        );
    }
}

/// `doctor` simulates only some packages, and must miss nothing by that.
#[test]
fn doctor_and_explain_agree_with_a_model_of_tcl() {
    let mut faulty = 0;
    for seed in 0..1500 {
        let model = Model::random(&mut Random(seed));
        let host = model.host();
        let mut any_fails = false;
        for (package, versions) in model.packages.iter().enumerate() {
            for version in 1..=versions.len() {
                let loads = model
                    .run(&[ModelCommand::Require(package, version, version)], &[None; 4])
                    .is_some();
                let request =
                    Request::new(format!("p{package}").as_bytes(), &[version.to_string()]).unwrap();
                assert_eq!(
                    tools::explain(&host, &request).unwrap().ok,
                    loads,
                    "p{package} {version} in {model:?}"
                );
                any_fails |= !loads;
            }
        }
        assert_eq!(tools::doctor(&host, &[]).unwrap().errors > 0, any_fails, "{model:?}");
        faulty += usize::from(any_fails);
    }
    assert!((100..1490).contains(&faulty), "{faulty}");
}
