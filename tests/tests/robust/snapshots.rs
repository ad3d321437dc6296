//! Each reformulation on a tiny model, as text.

use robmod::prelude::*;
use robmod_tests::*;

fn lowered(model: &Model, options: &Options) -> String {
    let counterpart = model.counterpart_with(options).unwrap();
    format!("{model}\n{counterpart}\n{}", counterpart.explain())
}

fn over(set: Set, lower: [i32; 3]) -> Model {
    let model = robust_model! {
        var x[j in 0..3] in lower[j]..=1;
        maximize sum(x);
        load: forall z in set: 2 * sum(x) + dot(z[..3], x) <= 4;
    };
    model.unwrap().into()
}

#[test]
fn closed_forms() {
    let path = robmod::petgraph::graph::UnGraph::<(), ()>::from_edges([(0, 1), (1, 2)]);
    let smooth = Smooth(&path, ([1.0, 0.5, 1.0], 0.25));
    let cases = [
        ("interval", Interval([-1, 0, 1], 2), [0, 0, -1]),
        ("budget", Budget(9, 1.5), [0, 0, -1]),
        ("ball", Ball(9, 2), [0; 3]),
        ("hull", Hull([[1, 0, 0], [0, 2, 1]]), [0; 3]),
        ("smooth_one_sign", smooth.clone(), [0; 3]),
        ("smooth_one_free", smooth.clone(), [-1, 0, 0]),
        ("smooth_flow", smooth, [-1; 3]),
        ("polyhedron", Polyhedron([[1, 1, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]], [2, 0, 0, 0]), [0; 3]),
        ("product", Interval(0, 1).product(Ball(2, 1).norm(1)), [0; 3]),
    ];
    for (name, set, lower) in cases {
        insta::assert_snapshot!(name, lowered(&over(set, lower), &Options::new()));
    }
}

#[test]
fn polyhedral_cone() {
    insta::assert_snapshot!(lowered(
        &over(Ball(2, 1).product(Interval(0, 0)), [0; 3]),
        &Options::new().linear(true).accuracy(0.1)
    ));
}

#[test]
fn rule_with_a_range() {
    let m = robust_model! {
        uncertain d in Interval([1, 1], [3, 5]);
        var q[t in 0..2] in 0..=6 sees d[..t];
        minimize sup d: sum(q);
        stock: 0 <= sum(q) - sum(d) <= 5;
    };
    insta::assert_snapshot!(lowered(&m.unwrap(), &Options::new()));
}

#[test]
fn one_absolute_value_serves_every_row() {
    let m = robust_model! {
        var x;
        maximize x;
        for i in 1..=3 { row[i]: forall z in Interval(-1, 1): (i + 0.5 * i * z) * x <= 9 - i; }
    }
    .unwrap();
    insta::assert_snapshot!(lowered(&m, &Options::new()));
    assert_close(certified(&m).objective(), 6.0 / 4.5);
}
