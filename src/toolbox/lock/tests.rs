use super::job::{self, Job};
use crate::toolbox::inspect::fake::{Dice, Provided, Universe};

/// Every way of pinning each package.
fn assignments(universe: &Universe) -> Vec<Provided> {
    universe.packages.iter().fold(vec![Vec::new()], |all, versions| {
        let extend = |pins: &Provided, version| [&pins[..], &[Some(version)]].concat();
        all.iter()
            .flat_map(|pins| (1..=versions.len()).map(|version| extend(pins, version)))
            .collect()
    })
}

#[test]
fn the_solver_agrees_with_brute_force() {
    let (mut kept, mut rescued, mut unsolvable) = (0, 0, 0);
    for seed in 0..5000 {
        let mut dice = Dice(seed);
        let universe = Universe::random(&mut dice);
        let program = Universe::requires(&mut dice, universe.packages.len(), 1);
        let host = universe.host();
        host.put("/app.tcl", &Universe::script(&program, ""));
        let case = format!("seed {seed}: {program:?} in {universe:?}");

        let is_possible =
            assignments(&universe).iter().any(|pins| universe.run(&program, pins).is_some());
        let locked = job::run(&host, &Job::parse(&["/app.tcl"]).unwrap());
        assert_eq!(locked.is_ok(), is_possible, "{case}");
        let Ok(locked) = locked else {
            unsolvable += 1;
            continue;
        };
        let pin = |package| locked.pins.get(&format!("p{package}")).map(|it| it.parse().unwrap());
        let pins: Provided = (0..universe.packages.len()).map(pin).collect();
        assert_eq!(universe.run(&program, &pins).as_ref(), Some(&pins), "{case}");
        match universe.run(&program, &[None; 4]) {
            Some(without_lock) => {
                assert_eq!(without_lock, pins, "{case}");
                kept += 1;
            }
            None => rescued += 1,
        }
    }
    assert!(kept > 500 && rescued > 500 && unsolvable > 500, "{kept} {rescued} {unsolvable}");
}
