//! The rules of style that clippy has no lint for. The arguments of macros are not checked.

use std::fs;
use std::path::Path;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Pat, Stmt};

/// Each line that breaks a rule, and what to write there.
#[derive(Default)]
struct Faults(Vec<(usize, &'static str)>);

impl Faults {
    fn add(&mut self, place: &impl Spanned, advice: &'static str) {
        self.0.push((place.span().start().line, advice));
    }
}

/// Whether the value is put together on the spot, as `(x, y)`, `[x, y]` and a default are.
fn is_bundle(value: &Expr) -> bool {
    match value {
        Expr::Tuple(_) | Expr::Array(_) => true,
        Expr::Call(call) => {
            matches!(&*call.func, Expr::Path(name) if name.path.segments[0].ident == "Default")
        }
        _ => false,
    }
}

fn unpacks(pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(typed) => unpacks(&typed.pat),
        _ => matches!(pattern, Pat::Tuple(_) | Pat::Slice(_)),
    }
}

impl Visit<'_> for Faults {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            // With an `else`, the tuple is one test of several values.
            Stmt::Local(syn::Local { pat, init: Some(init), .. })
                if unpacks(pat) && is_bundle(&init.expr) && init.diverge.is_none() =>
            {
                self.add(pat, "write one `let` for each value");
            }
            Stmt::Expr(Expr::MethodCall(call), Some(_))
                if call.method == "map" || call.method == "inspect" =>
            {
                self.add(&call.method, "write `if let`");
            }
            _ => {}
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_expr_assign(&mut self, assignment: &syn::ExprAssign) {
        if is_bundle(&assignment.left) && is_bundle(&assignment.right) {
            self.add(assignment, "write one assignment for each value");
        }
        visit::visit_expr_assign(self, assignment);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        if call.method == "then_some"
            && matches!(call.args.first(), Some(Expr::Tuple(unit)) if unit.elems.is_empty())
        {
            self.add(&call.method, "write `if` and `return`");
        }
        visit::visit_expr_method_call(self, call);
    }
}

fn faults_in(source: &str) -> Vec<(usize, &'static str)> {
    let mut faults = Faults::default();
    faults.visit_file(&syn::parse_file(source).unwrap());
    faults.0
}

fn check(path: &Path, report: &mut Vec<String>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            check(&entry.unwrap().path(), report);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        for (line, advice) in faults_in(&fs::read_to_string(path).unwrap()) {
            report.push(format!("{}:{line}: {advice}", path.display()));
        }
    }
}

#[test]
fn statements_are_plain() {
    let mut report = Vec::new();
    for path in ["build.rs", "fuzz/fuzz_targets", "src", "tests"] {
        check(Path::new(path), &mut report);
    }
    assert!(report.is_empty(), "\n{}", report.join("\n"));
}

#[test]
fn each_rule_names_its_line() {
    let source = "fn example() {
        let (a, b): (u8, u8) = (1, 2);
        let [a, b] = [1, 2];
        let (a, b) = Default::default();
        (a, b) = (1, 2);
        is_fine.then_some(())?;
        option.inspect(show);
        let (a, b) = pair();
        let (Some(a), Some(b)) = (a, b) else { return };
    }";
    let lines: Vec<usize> = faults_in(source).iter().map(|&(line, _)| line).collect();
    assert_eq!(lines, [2, 3, 4, 5, 6, 7]);
}
