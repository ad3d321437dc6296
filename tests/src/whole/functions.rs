//! Models of two variables with convex functions and logic, each beside plain arithmetic that is tried on a grid.

use std::f64::consts::TAU;

use robmod::prelude::*;
use robmod::{Constraint, Expr};

use super::checker::{Checker, Fault};
use super::generator::robust_methods;
use crate::random::Random;

/// The two variables, the binary, and the two parameters.
type Point = [f64; 5];
type Value = Box<dyn Fn(&Point) -> f64>;

/// An expression of the model, and its value at any point.
struct Both(Expr, Value);

struct Writer {
    random: Random,
    symbols: [Expr; 5],
}

impl Writer {
    /// Within `±2.5`, with coefficients that are sometimes uncertain.
    fn affine(&mut self) -> Both {
        let (c, is_uncertain) = (self.random.vector(5, -0.3, 0.3), f64::from(self.random.below(3) > 0));
        let [x, y, _, u, v] = self.symbols.clone();
        let expr = c[0] + (c[1] + is_uncertain * c[2] * u) * x + c[3] * y + is_uncertain * c[4] * v;
        Both(
            expr,
            Box::new(move |p| {
                c[0] + (c[1] + is_uncertain * c[2] * p[3]) * p[0] + c[3] * p[1] + is_uncertain * c[4] * p[4]
            }),
        )
    }

    fn convex(&mut self) -> Both {
        use robmod::{abs, entropy, exp, geo_mean, log, log_sum_exp, max_eigenvalue, norm, pow, sqrt, square};
        let ([Both(a, f), Both(b, g)], [x, y, _, u, _]) = ([self.affine(), self.affine()], self.symbols.clone());
        match self.random.below(16) {
            0 => Both(exp(a) - 1.0, Box::new(move |p| f(p).exp() - 1.0)),
            1 => Both(1.0 - log(a + 3.0), Box::new(move |p| 1.0 - (f(p) + 3.0).ln())),
            2 => Both(log_sum_exp([a, b]) - 0.7, Box::new(move |p| (f(p).exp() + g(p).exp()).ln() - 0.7)),
            3 => Both(pow(abs(a), 1.5) + b, Box::new(move |p| f(p).abs().powf(1.5) + g(p))),
            4 => Both(1.7 - sqrt(a + 3.0), Box::new(move |p| 1.7 - (f(p) + 3.0).sqrt())),
            5 => {
                Both(3.0 - geo_mean([a + 3.0, b + 3.0]), Box::new(move |p| 3.0 - ((f(p) + 3.0) * (g(p) + 3.0)).sqrt()))
            }
            6 => Both(-entropy([a + 3.0]) - 3.3, Box::new(move |p| (f(p) + 3.0) * (f(p) + 3.0).ln() - 3.3)),
            7 => Both(norm(2, [a, b]), Box::new(move |p| f(p).hypot(g(p)))),
            8 => Both(square(a) + square(b), Box::new(move |p| f(p).powi(2) + g(p).powi(2))),
            9 => Both((0.3 + 0.1 * u) * square(x) + a, Box::new(move |p| (0.3 + 0.1 * p[3]) * p[0] * p[0] + f(p))),
            10 => Both(
                0.2 * (x.clone() * (x - &y) + y.clone() * y) + a,
                Box::new(move |p| 0.2 * (p[0] * (p[0] - p[1]) + p[1] * p[1]) + f(p)),
            ),
            11 => Both(square(a) * pow(b + 3.0, -1), Box::new(move |p| f(p).powi(2) / (g(p) + 3.0))),
            12 => Both(a.clone() * pow(3.0 - a, -1), Box::new(move |p| f(p) / (3.0 - f(p)))),
            13 => Both(log(0.5 + 0.5 * exp(a)), Box::new(move |p| (0.5 + 0.5 * f(p).exp()).ln())),
            14 => Both(abs(&a) - robmod::max([a, 0.into()]) + b, Box::new(move |p| (-f(p)).max(0.0) + g(p))),
            _ => Both(
                max_eigenvalue([0.3 * x, 0.2 * y.clone(), 0.2 * y, 0.into()]) + a,
                Box::new(move |p| 0.15 * p[0] + (0.15 * p[0]).hypot(0.2 * p[1]) + f(p)),
            ),
        }
    }

    fn term(&mut self) -> Both {
        let (Both(a, f), on) = (self.affine(), self.symbols[2].clone());
        match self.random.below(7) {
            0 => Both(on * a, Box::new(move |p| p[2] * f(p))),
            1 => {
                let v = self.random.vector(4, -0.5, 0.5);
                let expr = robmod::piecewise(a, [-1.5, -0.5, 0.5, 1.5], &v);
                let piece = |at: f64| (at + 1.5).floor().clamp(0.0, 2.0);
                let value = move |at: f64, k: usize| v[k] + (v[k + 1] - v[k]) * (at + 1.5 - k as f64);
                Both(expr, Box::new(move |p| value(f(p), piece(f(p)) as usize)))
            }
            2 => Both(on * (robmod::exp(a) - 1.0), Box::new(move |p| p[2] * f(p).exp_m1())),
            _ => self.convex(),
        }
    }

    /// A constraint in this unit, and what is at most zero where it holds.
    fn constraint(&mut self, unit: f64) -> (Constraint, Value) {
        // A limit that equals a coefficient can leave a norm no interior. An error of ε then moves the optimum by √ε.
        let (kind, limit) = (self.random.below(4), self.random.number(0.1, 0.6) + 0.005);
        let [Both(a, f), Both(b, g)] = [if kind < 2 { self.convex() } else { self.term() }, self.affine()];
        let first = (unit * a).at_most(unit * limit);
        match kind {
            0 => (self.symbols[2].clone().equals(1).implies(first), Box::new(move |p| p[2] * (f(p) - limit))),
            1 => (Constraint::any([first, b.at_least(limit)]), Box::new(move |p| (f(p) - limit).min(limit - g(p)))),
            _ => (first, Box::new(move |p| f(p) - limit)),
        }
    }
}

/// A set, and outcomes all over it.
fn set(kind: usize) -> (Set, Vec<[f64; 2]>) {
    let around = |k: u8| (TAU * f64::from(k) / 128.0).sin_cos();
    let size = |(s, t): (f64, f64)| [1.0, s.abs().max(t.abs()), s.abs() + t.abs()][kind];
    let ray = |k: u8| [1.0, 0.6, 0.2].map(|reach| [around(k).0, around(k).1].map(|own| reach * own / size(around(k))));
    (Ball(2, 1).norm([2.0, f64::INFINITY, 1.0][kind]), (0..128).flat_map(ray).collect())
}

impl Checker<'_> {
    /// The solution is feasible and costs no more than is claimed. If it is exact, no point of a grid beats it.
    pub(super) fn functions(&mut self) -> Result<(), Fault> {
        let (mut random, mut model) = (Random::new(self.seed ^ 0xf00d), Model::new());
        let ((set, outcomes), unit) = (set(random.below(3)), [1.0, 1e3, 1e-3][random.below(3)]);
        let x = model.add_vars(Variables::new("x").over(0..2, -2.0 * unit, 2.0 * unit))?;
        let (on, z) =
            (model.add_vars(Variables::new("on").over([()], 0, 1).binary())?, model.add_uncertain("z", &set)?);
        let symbols = [x.at(0) / unit, x.at(1) / unit, on.at(()), z.at(0), z.at(1)];
        let (pull, mut writer) = (random.vector(3, -0.5, 0.5), Writer { random, symbols: symbols.clone() });
        let ((first, excess), (second, other)) = (writer.constraint(unit), writer.constraint(1.0 / unit));
        let Both(loss, value) = writer.term();
        [first, second].into_iter().try_for_each(|constraint| model.add(constraint).map(drop))?;
        let linear: Expr = pull.iter().zip(&symbols).map(|(c, symbol)| *c * symbol.clone()).sum();
        model.minimize(linear + z.sup(loss))?;
        let worst = |f: &dyn Fn(&Point) -> f64, [x, y, on]: [f64; 3]| {
            outcomes.iter().map(|&[u, v]| f(&[x, y, on, u, v])).fold(f64::NEG_INFINITY, f64::max)
        };
        let broken = |at: [f64; 3]| worst(&excess, at).max(worst(&other, at));
        let cost = |at: [f64; 3]| worst(&value, at) + pull.iter().zip(at).map(|(c, x)| c * x).sum::<f64>();
        let grid =
            (0..162).map(|k| [f64::from(k % 9) / 2.0 - 2.0, f64::from(k / 9 % 9) / 2.0 - 2.0, f64::from(k / 81)]);
        // Outcomes between those tried may be a little worse.
        let is_safe = |at: &[f64; 3]| [&excess, &other].iter().all(|f| matches!(worst(f, *at), 0.0 | ..-0.02));
        let best = grid.filter(is_safe).map(cost).fold(f64::INFINITY, f64::min) + 0.02;

        let mut checker = Checker { seed: self.seed, sign: 1.0, tally: self.tally };
        let default = checker.answer("functions", true, &model, Options::new())?;
        let method = robust_methods().swap_remove(writer.random.below(robust_methods().len()));
        let routed = checker.answer(&method.to_string(), false, &model, Options::new().method(method))?;
        for answer in default.iter().chain(&routed) {
            checker.tally.compare("functions agree with a grid");
            let at = answer.solution.as_ref().map(|own| [0, 1, 2].map(|k| own.value(&symbols[k]).unwrap_or(f64::NAN)));
            let is_met = |at: [f64; 3]| broken(at) <= 1e-5 && cost(at) <= answer.cost + 1e-5;
            if !at.is_none_or(is_met) || (answer.exact && answer.cost > best) {
                return Err(format!("{} at {at:?}, and {best} on a grid:\n{model}", answer.cost).into());
            }
        }
        checker.consistent("routes agree", &default, &routed)?;
        checker.exported(&model, &default, "model.lp")?;
        default.and_then(|answer| answer.solution).map_or(Ok(()), |solution| checker.stored(&model, &solution))
    }
}
