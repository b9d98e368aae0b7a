use super::job::{self, LockJob};
use crate::toolbox::catalog::fake::{Model, Provided, Random};

/// Every way of pinning each package.
fn assignments(model: &Model) -> Vec<Provided> {
    model.packages.iter().fold(vec![Vec::new()], |all, versions| {
        let extend = |pins: &Provided, version| [&pins[..], &[Some(version)]].concat();
        all.iter()
            .flat_map(|pins| (1..=versions.len()).map(|version| extend(pins, version)))
            .collect()
    })
}

#[test]
fn the_solver_agrees_with_brute_force() {
    let mut kept = 0;
    let mut rescued = 0;
    let mut unsolvable = 0;
    for seed in 0..5000 {
        let mut random = Random(seed);
        let model = Model::random(&mut random);
        let program = Model::requires(&mut random, model.packages.len(), 1);
        let host = model.host();
        host.put("/app.tcl", &Model::script(&program, ""));
        let case = format!("seed {seed}: {program:?} in {model:?}");

        let is_possible =
            assignments(&model).iter().any(|pins| model.run(&program, pins).is_some());
        let locked = job::run(&host, &LockJob::parse(&["/app.tcl"]).unwrap());
        assert_eq!(locked.is_ok(), is_possible, "{case}");
        let Ok(locked) = locked else {
            unsolvable += 1;
            continue;
        };
        let pin =
            |package| locked.pins.get(&format!("p{package}")).map(|pinned| pinned.parse().unwrap());
        let pins: Provided = (0..model.packages.len()).map(pin).collect();
        assert_eq!(model.run(&program, &pins).as_ref(), Some(&pins), "{case}");
        match model.run(&program, &[None; 4]) {
            Some(without_lock) => {
                assert_eq!(without_lock, pins, "{case}");
                kept += 1;
            }
            None => rescued += 1,
        }
    }
    assert!(kept > 500 && rescued > 500 && unsolvable > 500, "{kept} {rescued} {unsolvable}");
}
