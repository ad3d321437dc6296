//! A dual is the slope of the optimum in the right-hand side as it was written, or an error.

use robmod::prelude::*;
use robmod_tests::*;

type Build = Box<dyn Fn(f64) -> Model>;

/// For each statement, a model in which it is called `row` and binds, with `$b` as the shift of its right-hand side.
macro_rules! models {
    ($b:ident, $x:ident, $y:ident, $d:ident; $({ $($statement:tt)* })*) => {
        [$((stringify!($($statement)*), Box::new(|$b: f64| {
            let m = robust_model! {
                uncertain $d in Interval(1, 2);
                var $x[2] in -20..=20;
                var $y in 0..=20 sees $d;
                maximize 3 * $x[0] + 2 * $x[1];
                $x[0] - $x[1] <= 0.5;
                $($statement)*
            };
            Model::from(m.unwrap())
        }) as Build)),*]
    };
}

const GAIN: [[f64; 2]; 4] = [[1.0, 2.0], [2.0, 0.5], [1.5, 1.5], [0.7, 1.1]];

fn moments() -> impl ToAmbiguity {
    MeanMAD([0, 0], 1, 3, 0.5)
}

fn scenarios() -> ScenarioFamily {
    Variation(EquallyLikely(4), 0.2)
}

fn utility() -> Utility {
    Utility::piecewise_linear([1, 3], [0, 0])
}

#[test]
fn every_dual_is_a_finite_difference() {
    const STEP: f64 = 0.02;
    let models = models! { b, x, y, d;
        { row: 2 * x[0] + x[1] <= 4 + b; }
        { row: -2 * x[0] - x[1] >= b - 4; }
        { row: 4 >= 2 * x[0] + x[1] + b; }
        { row: 2 * x[0] + x[1] == 4 + b; }
        { row: x[0] <= 4 - 3 * x[1] + b; }
        { row: b - 1 <= 2 * x[0] + x[1] <= 4 + b; }
        { row: x[1] - 30 + b <= 2 * x[0] <= 4 - x[1] + b; }
        { row: 1e-6 * (2 * x[0] + abs(x[1])) <= 1e-6 * (4 + b); }
        { row: forall z in Budget(2, 1.5): 2 * sum(x) + dot(z, x) <= 4 + b; }
        { row: forall z in Budget(2, 1.5): 2 * sum(x) + dot(z, x) <= 4 + b via Dual; }
        { row: forall z in Budget(2, 1.5): 2 * sum(x) + dot(z, x) <= 4 + b via Vertices; }
        { row: forall z in Budget(2, 1.5): 2 * sum(x) + dot(z, x) <= 4 + b via Cuts; }
        { row: forall z in Budget(2, 1.5): b - 9 <= 2 * sum(x) + dot(z, x) <= 4 + b; }
        { row: forall z in Ball(2, 0.7): 2 * sum(x) + dot(z, x) <= 4 + b; }
        { row: forall z in Ball(2, 0.7): dot(z, x) - 2 * sum(x) >= b - 4; }
        { row: forall z in Ball(2, 0.7).norm(3): 2 * sum(x) + dot(z, x) <= 4 + b; }
        { row: forall z in Hull(GAIN): dot(z, x) <= 4 + b; }
        { row: forall z in Hull(GAIN): b - 30 <= dot(z, x) <= 4 + b; }
        { row: forall z in Interval([1, 1], 2): max(0, z[0] * x[0]) + abs(z[0] + z[1] * x[1]) <= 9 + b; }
        { row: square(x[0]) + square(x[1]) <= 4 + b; }
        { row: norm2(x) <= 4 + b; }
        { row: max(2 * norm2(x), 3 * x[0] + 0.1 * x[1]) <= 1.4 + b; }
        { row: min(9 - x[0], 8 - 2 * x[1]) >= 1 + b; }
        { row: sum(x) + y - 2 * d == 4 + b; }
        { y >= d; row: sum(x) + y <= 4 + b; }
        { row: sup P in moments(), z ~ P: E[max(0, dot(z, x) - 1)] <= 4 + b; }
        { row: inf P in moments(), z ~ P: E[min(0, 1 - dot(z, x))] >= b - 4; }
        { row: sup P in MeanCovariance([1, 1], [[1, 0], [0, 2]]), z ~ P: E[square(dot(z, x))] <= 4 + b; }
        { row: sup P in WassersteinBall(GAIN, 0.1), z ~ P: CVaR(0.3)[loss = dot(z, x)] <= 4 + b; }
        { row: sup P in scenarios(), s ~ P: 2 * CVaR(0.3)[loss = dot(GAIN[s], x)] <= 4 + b; }
        { row: sup P in scenarios(), s ~ P: VaR(0.3)[loss = dot(GAIN[s], x)] <= 4 + b; }
        { row: sup P in scenarios(), s ~ P: Variance()[loss = dot(GAIN[s], x)] <= 4 + b; }
        { row: sup P in EquallyLikely(4), s ~ P: StdDev()[loss = dot(GAIN[s], x)] <= 2 + b; }
        { row: sup P in scenarios(), s ~ P: Shortfall(utility())[loss = dot(GAIN[s], x)] <= 4 + b; }
        { row: sup P in scenarios(), s ~ P: 2 * CertaintyEquivalent(utility())[loss = dot(GAIN[s], x)] <= 4 + b; }
    };
    for (text, model) in models {
        // The statement in tiny units moves its side by 1e-6 for each unit of the shift.
        let unit = if text.contains("1e-6") { 1e-6 } else { 1.0 };
        let optimum = |shift: f64| certified(&model(shift)).objective();
        let slope = (optimum(STEP) - optimum(-STEP)) / (2.0 * STEP * unit);
        assert!(slope.abs() > 1e-2, "{text} does not bind");
        let asked = certified_with(&model(0.0), &Options::new().duals(true)).dual("row");
        let found =
            [Some(asked.unwrap_or_else(|error| panic!("{text}: {error}"))), certified(&model(0.0)).dual("row").ok()];
        for dual in found.into_iter().flatten() {
            assert!((dual - slope).abs() <= 2e-3 * slope.abs(), "{text}: the dual is {dual}, the slope {slope}");
        }
    }
}

#[test]
fn a_chance_constraint_has_no_dual() {
    let models = models! { b, x, y, d;
        { row: sup P in MeanCovariance([1, 1], [[1, 0], [0, 2]]), z ~ P: Pr[dot(z, x) > 4] <= 0.1 + b; }
        { row: inf P in Gaussian([1, 1], [[1, 0], [0, 2]]), z ~ P: Pr[dot(z, x) <= 4] >= 0.9 + b; }
        { row: sup P in moments(), z ~ P: Pr[dot(z, x) > 4] <= 0.1 + b; }
        { row: sup P in scenarios(), s ~ P: Pr[dot(GAIN[s], x) > 4] <= 0.5 + b; }
    };
    for (text, model) in models {
        let error = certified_with(&model(0.0), &Options::new().duals(true)).dual("row").unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("sweep"), "{text}: {error}");
    }
}

#[test]
fn the_scenarios_of_a_constraint_move_together() {
    let demand = [20.0, 40.0, 60.0, 80.0];
    let model = |cap: f64| {
        let m = robust_model! {
            uncertain s ~ P in EquallyLikely(4);
            var spot sees s;
            cap: spot <= cap;
            minimize sup P: E[spot + 9 * max(0, demand[s] - spot)];
        };
        certified_with(&m.unwrap(), &Options::new().duals(true))
    };
    assert_close(model(50.0).dual("cap").unwrap(), model(50.5).objective() - model(49.5).objective());
}
