//! Chance constraints, against probabilities found by enumeration.

use robmod::prelude::*;
use robmod_tests::random::Random;
use robmod_tests::{assert_close, assert_within, certified, certified_with, spread};
use via::Method;

use crate::oracles::{Moments, expected, inner, pinned};

pub fn knapsack(n: usize, integer: bool) -> Model {
    let (value, a, dev, mad) =
        (spread(1.0, 1.0, 40, n), spread(1.0, 1.0, 41, n), spread(0.2, 0.6, 42, n), spread(0.1, 0.6, 43, n));
    let m = robust_model! {
        var x[n] in 0..=1;
        maximize dot(value, x);
        load: sup P in MeanMAD(-1, 0, 1, &mad), z ~ P: Pr[sum(j in 0..n, (a[j] + dev[j] * z[j]) * x[j]) > n] <= 0.1;
    }
    .unwrap();
    if !integer {
        return Model::clone(&m);
    }
    Model::clone(
        &robust_model! { extend m; use var x; var taken[n]: binary; for j in 0..n { x[j] == taken[j]; } }.unwrap(),
    )
}

fn by(model: &Model, method: Method) -> Solution {
    certified_with(model, &Options::new().method(method))
}

#[test]
fn the_reference_cases_match() {
    let m = knapsack(8, false);
    assert_close(by(&m, via::BallBox).objective(), 8.9635994);
    assert_close(by(&m, via::Bernstein).objective(), 9.0298244);
    assert_close(by(&m, via::CVaRBound).objective(), 9.1848697);
    let polynomial = by(&m, via::ExponentialPolynomial).objective();
    assert!(9.1 < polynomial && polynomial < 9.1848697, "{polynomial}");
    let convolved = by(&m, via::Convolution).objective();
    assert!((9.1848697 - 2e-3..=9.1848697).contains(&convolved), "{convolved}");
}

fn covering(method: Method) -> Solution {
    let (a, b, c) = (spread(0.2, 1.0, 60, 24), spread(5.0, 5.0, 61, 6), spread(1.0, 1.0, 62, 4));
    let m = robust_model! {
        var x[4] >= 0;
        minimize dot(c, x);
        let lack[i in 0..6] = b[i] - dot(a[4 * i..4 * i + 4], x);
        for i in 0..6 { lack[i] <= 0; }
        sup P in MeanMAD([-0.5; 6], 0, 0.5, 0.05), z ~ P: Pr[any(i in 0..6, lack[i] + b[i] * z[i] > 0)] <= 0.3 via method;
    };
    certified(&m.unwrap())
}

#[test]
fn the_joint_reference_matches_and_scaling_improves_it() {
    assert_close(covering(via::CVaRBound).objective(), 30.2819918);
    let scaled = covering(via::ScaledCVaRBound).objective();
    assert!(scaled < 30.2819918 - 1e-3, "{scaled}");
}

#[test]
fn scaling_undoes_a_change_of_units() {
    let solve = |unit: f64, method: Method| {
        let m = robust_model! {
            var x[2];
            minimize x[0] + x[1];
            sup P in MeanMAD([-1; 4], 0, 1, 0.3), z ~ P:
                Pr[any(i in 0..2, f64::powi(unit, i as i32) * (z[2 * i] + z[2 * i + 1] - x[i]) > 0)] <= 0.3 via method;
        };
        certified(&m.unwrap()).objective()
    };
    assert!(solve(30.0, via::ScaledCVaRBound) < solve(30.0, via::CVaRBound) - 1e-3);
}

/// `rows` rows over three components and three decisions of either sign.
struct Instance {
    moments: Moments,
    rows: Vec<Vec<f64>>,
    level: f64,
    model: Model,
}

impl Instance {
    fn new(random: &mut Random, count: usize, dependent: bool) -> Instance {
        let (moments, rows) = (Moments::random(random, 3, false), random.matrix(count, 3, -2.0, 2.0));
        let (level, gain) = (random.number(0.05, 0.5), random.vector(3, -1.0, 1.0));
        let family = if dependent { moments.family().any_dependence() } else { moments.family() };
        let m = robust_model! {
            var x[3] in -2..=2;
            var room;
            maximize 3 * dot(gain, x) - room;
            sup P in &family, z ~ P: Pr[any(i in 0..count, sum(j in 0..3, rows[i][j] * z[j] * x[j]) > room)] <= level;
        };
        let model = Model::clone(&m.unwrap());
        Instance { moments, rows, level, model }
    }

    fn indicator(&self, s: &Solution) -> impl Fn(&[f64]) -> f64 {
        let (x, room) = (s.values_of("x").unwrap(), s.value_of("room").unwrap());
        move |z| f64::from(self.rows.iter().any(|row| (0..3).map(|j| row[j] * z[j] * x[j]).sum::<f64>() > room + 1e-6))
    }
}

#[test]
fn no_method_lets_the_true_probability_pass_the_level() {
    let (mut random, mut closest) = (Random::new(8), 0f64);
    for trial in 0..12 {
        let instance = Instance::new(&mut random, 1 + trial % 3, false);
        let mut members: Vec<_> = (0..150).map(|_| instance.moments.random_members(&mut random)).collect();
        members.push(instance.moments.on_ends());
        let robust = by(&instance.model, via::Support).objective();
        for method in [
            None,
            Some(via::BallBox),
            Some(via::Bernstein),
            Some(via::LinearBernstein(0.01)),
            Some(via::CVaRBound),
            Some(via::ScaledCVaRBound),
            Some(via::Bonferroni(via::CVaRBound)),
            Some(via::Cantelli),
            Some(via::Convolution),
            Some(via::ExponentialPolynomial),
        ] {
            let s = method.clone().map_or_else(|| certified(&instance.model), |method| by(&instance.model, method));
            let most = members.iter().map(|laws| expected(laws, instance.indicator(&s))).fold(0.0, f64::max);
            assert!(most <= instance.level, "trial {trial}, {method:?}: {most} against {}", instance.level);
            closest = closest.max(most / instance.level);
            let may_be_worse =
                [via::Cantelli, via::Convolution, via::ExponentialPolynomial].map(Some).contains(&method);
            assert!(
                may_be_worse || s.objective() >= robust - 1e-5,
                "trial {trial}, {method:?} is worse than the support"
            );
        }
    }
    assert!(closest > 0.6, "the search for bad members is too weak: {closest}");
}

#[test]
fn under_any_dependence_no_joint_law_passes_the_level() {
    let mut random = Random::new(9);
    for trial in 0..9 {
        let instance = Instance::new(&mut random, 1 + trial % 3, true);
        for s in [certified(&instance.model), by(&instance.model, via::Bonferroni(via::CVaRBound))] {
            assert!(instance.moments.most_on_grid(3, instance.indicator(&s)) <= instance.level + 1e-7);
            assert!(s.objective() >= by(&instance.model, via::Support).objective() - 1e-6);
        }
    }
}

#[test]
fn margins_are_ordered_and_the_chords_keep_their_tolerance() {
    let mut random = Random::new(10);
    for n in [1, 2, 7, 30] {
        let (moments, w, level) = (Moments::random(&mut random, n, n == 7), random.vector(n, -2.0, 2.0), 0.2);
        let margin = |method: Method, decided: bool| {
            let base = pinned(&w);
            let m = robust_model! {
                extend base;
                use var x;
                var t;
                minimize t;
                if decided { sup P in moments.family(), z ~ P: Pr[dot(z, x) > t] <= level via method; }
                else { inf P in moments.family(), z ~ P: Pr[dot(z, w) <= t] >= 1.0 - level via method; }
            };
            certified(&m.unwrap()).objective() - inner(&w, &moments.mean)
        };
        // Bernstein's bound from its definition, by a scan over α.
        let at = |alpha: f64| {
            let mgf = |(j, law): (usize, &Vec<(f64, f64)>)| {
                law.iter().map(|(z, p)| p * (w[j] * (z - moments.mean[j]) / alpha).exp()).sum::<f64>().ln()
            };
            alpha * (moments.on_ends().iter().enumerate().map(mgf).sum::<f64>() - f64::ln(level))
        };
        let support = margin(via::Support, true);
        let bernstein = (0..4000).map(|k| at(0.01 * 1.002f64.powi(k))).fold(support, f64::min);
        assert_close(margin(via::Bernstein, true), bernstein);
        assert_close(margin(via::Bernstein, false), bernstein);
        for tolerance in [0.1, 1e-3] {
            let linear = margin(via::LinearBernstein(tolerance), true);
            assert!(bernstein - 1e-5 <= linear && linear <= bernstein * (1.0 + tolerance), "{linear} {bernstein}");
        }
        let (ball_box, cvar) = (margin(via::BallBox, true), margin(via::CVaRBound, false));
        assert!(cvar <= bernstein + 1e-6 && bernstein <= ball_box + 1e-5 && ball_box <= support + 1e-6);
        assert_within(margin(via::CVaRBound, true), cvar, 1.1e-3);
    }
}

#[test]
fn integers_and_linear_targets_work() {
    let m = knapsack(8, true);
    let (value, a, dev, mad) =
        (spread(1.0, 1.0, 40, 8), spread(1.0, 1.0, 41, 8), spread(0.2, 0.6, 42, 8), spread(0.1, 0.6, 43, 8));
    let fits = |x: &Vec<f64>| {
        let at = |alpha: f64| {
            alpha * (0..8).map(|j| (mad[j] * (dev[j] * x[j] / alpha).cosh() + 1.0 - mad[j]).ln()).sum::<f64>()
                + alpha * 10f64.ln()
        };
        inner(&a, x) + (1..400).map(|k| at(0.005 * f64::from(k))).fold(f64::INFINITY, f64::min) <= 8.0
    };
    let choices = (0..256).map(|bits| (0..8).map(|j| f64::from(bits >> j & 1)).collect::<Vec<_>>());
    let best = choices.filter(fits).map(|x| inner(&value, &x)).fold(0.0, f64::max);
    assert_close(by(&m, via::LinearBernstein(1e-2)).objective(), best);
    assert_close(by(&m, via::Bernstein).objective(), best);
    assert!(by(&m, via::Convolution).objective() >= best - 1e-6);

    let folder = tempfile::tempdir().unwrap();
    let options = Options::new().method(via::Bernstein).linear(true).accuracy(1e-2);
    let counterpart = m.counterpart_with(&options).unwrap();
    assert!(counterpart.explain().to_string().contains("by chords") && counterpart.rows() < 200);
    counterpart.write(folder.path().join("knapsack.mps")).unwrap();
}

#[test]
fn the_default_scales_and_curved_events_work() {
    let m = knapsack(40, false);
    assert!(certified(&m).objective() > by(&m, via::Support).objective() + 1.0);
    let moments = Moments::random(&mut Random::new(11), 2, false);
    let m = robust_model! {
        var x[2];
        var r;
        minimize r;
        sup P in moments.family(), z ~ P: Pr[norm2(z[0] - x[0], z[1] - x[1]) > r] <= 0.4;
    }
    .unwrap();
    let s = certified(&m);
    let x = s.values(&m.x);
    assert!(
        expected(&moments.on_ends(), |z| f64::from((z[0] - x[0]).hypot(z[1] - x[1]) > s.objective() + 1e-6)) <= 0.4
    );
    assert!(s.objective() < by(&m, via::Support).objective());
}

#[test]
fn an_infinite_end_gives_markovs_bound() {
    let m = robust_model! {
        var t;
        minimize t;
        sup P in MeanMAD(0, 2, f64::INFINITY, 1), z ~ P: Pr[z > t] <= 0.1;
    };
    assert_close(certified(&m.unwrap()).objective(), 2.0 + 0.5 / 0.1);
}

#[test]
fn certify_tells_violated_from_undecided() {
    let m = robust_model! {
        var t;
        late: sup P in MeanMAD([-1; 2], 0, 1, 0.5), z ~ P: Pr[z[0] + z[1] > t] <= 0.1;
    }
    .unwrap();
    let verdict = |t: f64| m.certify(&m.plan([t]).unwrap()).unwrap().checks()[0].verdict();
    use robmod::Verdict::*;
    assert_eq!([0.5, 1.2, 1.7].map(verdict), [Violated, Undecided, Holds]);
}
