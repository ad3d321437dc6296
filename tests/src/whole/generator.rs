//! One model for each seed, in variants that must have the same optimum, or a related one.

use robmod::prelude::*;
use robmod::via::{self, Method};
use robmod::{Constraint, Expr, Objective, Result, Sense, Uncertain, abs, max, norm, square};

use super::families::{self, SCENARIOS};
use crate::random::{Random, SET_KINDS};

/// How a seed's model is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variant {
    /// As drawn.
    Plain,
    /// With its variables and statements in reverse, and both in other units.
    Disguised,
    /// With every set and family of size zero.
    SizeZero,
    /// That model written by hand, with numbers for the parameters.
    Nominal,
    /// Without its first constraint.
    Relaxed,
}

/// A model, and what its author knows of it.
pub(super) struct Drawn {
    pub model: Model,
    /// The objective, as something to minimise.
    pub cost: Expr,
    /// For each constraint and then the objective, the methods that are made for its kind.
    pub suited: Vec<Vec<Method>>,
    pub has_integers: bool,
    /// Whether it has no best case over distributions and no mean of a norm or a square, which not every family takes.
    pub has_form: bool,
}

pub(super) fn robust_methods() -> Vec<Method> {
    vec![via::Dual, via::Cuts, via::Columns, via::Vertices, via::AffineRule, via::QuadraticRule]
}

pub(super) fn chance_methods() -> Vec<Method> {
    use via::*;
    let exponential = [Bernstein, LinearBernstein(0.01), ExponentialPolynomial];
    [Support, BallBox, CVaRBound, ScaledCVaRBound, Cantelli, Convolution].into_iter().chain(exponential).collect()
}

struct Writer {
    model: Model,
    variant: Variant,
    x: Vec<Expr>,
    /// An adaptive variable, and what it sees.
    recourse: Option<(Expr, Uncertain)>,
    /// The methods for the statement being written.
    suited: Vec<Method>,
    has_form: bool,
    /// Whether the last convex function was a norm or a square.
    is_curved: bool,
}

impl Writer {
    fn size(&self) -> f64 {
        f64::from(!matches!(self.variant, Variant::SizeZero | Variant::Nominal))
    }

    fn linear(&self, random: &mut Random, reach: f64) -> Expr {
        self.x.iter().map(|x| random.number(-reach, reach) * x.clone()).sum()
    }

    /// An affine function whose coefficients are sometimes uncertain.
    fn affine(&self, random: &mut Random, z: &Uncertain) -> Expr {
        let mut affine = self.linear(random, 1.0) + random.number(-0.3, 0.1);
        for component in 0..z.len() {
            let factor = match random.below(6) {
                0 => Expr::from(0),
                1 => random.number(-0.3, 0.3).into(),
                2 => self.linear(random, 0.5),
                _ => random.number(0.1, 0.8) * self.x[component % self.x.len()].clone(),
            };
            affine += if self.variant == Variant::Nominal { 0.into() } else { factor * z.at(component) };
        }
        affine
    }

    fn convex(&mut self, random: &mut Random, z: &Uncertain) -> Expr {
        let [a, b, c] = [(); 3].map(|()| self.affine(random, z));
        let kind = random.below(12);
        self.is_curved = kind >= 10;
        match kind {
            0..=3 => a,
            4 | 5 => max([0.into(), a]),
            6 => max([a, b, c]),
            7 | 8 => 0.5 * (abs(a) + max([b, c])),
            9 => max([0.into(), a + 0.5 * abs(b)]) + c,
            10 => 0.5 * norm(2, [a, b]),
            _ => 0.3 * square(a),
        }
    }

    fn set(&mut self, random: &mut Random) -> Result<Uncertain> {
        let (kind, n) = (random.below(SET_KINDS + 1), 2 + random.below(3));
        self.suited = robust_methods();
        let set = if kind == SET_KINDS { Ball(n, 1.5).integer() } else { random.set(kind, n) };
        self.model.add_uncertain("z", &if self.size() == 0.0 { set.scaled(0) } else { set })
    }

    /// A convex number: a worst case, a worst expectation or a worst risk.
    fn worst(&mut self, random: &mut Random) -> Result<Expr> {
        let (kind, n, size) = (random.below(7), 1 + random.below(3), self.size());
        Ok(match kind {
            0 | 1 => {
                let z = self.set(random)?;
                z.sup(self.convex(random, &z))
            }
            2..=4 => {
                let family = self.model.add_distribution("z", families::of_vectors(random, n, size))?;
                let loss = self.convex(random, &family.outcome());
                let statistic = random.below(4);
                self.suited = vec![via::Aggregate, via::Cuts];
                self.has_form &= !self.is_curved && (kind, statistic) != (4, 0);
                match (kind, statistic) {
                    (4, 0) => family.inf(family.mean(loss)),
                    (4, _) => family.sup(family.risk(&CVaR(random.number(0.2, 0.8)), loss)),
                    _ => family.sup(family.mean(loss)),
                }
            }
            _ => {
                let family = self
                    .model
                    .add_distribution("s", families::over_scenarios(random, size, self.variant == Variant::Nominal))?;
                let losses: Vec<Expr> =
                    (0..SCENARIOS).map(|_| self.linear(random, 1.0) + random.number(-0.5, 0.2)).collect();
                family.sup(family.risk(&families::measure(random), losses))
            }
        })
    }

    fn constraint(&mut self, random: &mut Random, unit: f64) -> Result<Constraint> {
        let limit = random.number(0.8, 2.0);
        Ok(match (random.below(10), self.recourse.clone()) {
            (0..=3, Some((y, d))) => {
                (unit * (self.affine(random, &d) + random.number(-1.0, 1.0) * y)).between(-unit * limit, unit * limit)
            }
            (0 | 1, _) => {
                let z = self.set(random)?;
                (unit * self.affine(random, &z)).between(-unit * limit, unit * limit)
            }
            (2..=4, _) => {
                let z = self.set(random)?;
                (-unit * self.convex(random, &z)).at_least(-unit * limit)
            }
            (5 | 6, _) => {
                let n = 1 + random.below(4);
                self.suited = chance_methods();
                let family = self.model.add_distribution("z", families::of_vectors(random, n, self.size()))?;
                let excesses: Vec<Expr> = (0..1 + random.below(4) / 3)
                    .map(|_| unit * (self.affine(random, &family.outcome()) - limit))
                    .collect();
                family.sup(family.probability(max(excesses))).at_most(random.number(0.05, 0.3))
            }
            _ => (unit * self.worst(random)?).at_most(unit * limit),
        })
    }
}

/// The model of `seed`. A family that has no form for what is drawn makes solving it a typed error.
pub fn generate(seed: u64, variant: Variant) -> Result<Model> {
    draw(seed, variant, &[]).map(|drawn| drawn.model)
}

/// The same, with a `via` on each statement that `stated` numbers.
pub(super) fn draw(seed: u64, variant: Variant, stated: &[(usize, Method)]) -> Result<Drawn> {
    let method = |at: usize| stated.iter().filter(move |stated| stated.0 == at).map(|stated| stated.1.clone());
    let (mut random, disguised) = (Random::new(seed), variant == Variant::Disguised);
    let mut writer = Writer {
        model: Model::new(),
        variant,
        x: Vec::new(),
        recourse: None,
        suited: Vec::new(),
        has_form: true,
        is_curved: false,
    };
    let (n, pattern, integers) = (2 + random.below(3), random.below(4), random.below(5) == 0);
    let order = |count: usize| (0..count).map(move |at| if disguised { count - 1 - at } else { at });
    writer.x = vec![Expr::default(); n];
    for j in order(n) {
        let (lower, upper) = [(0.0, 3.0), (-3.0, 0.0), (-2.0, 2.0), (if j == 0 { -2.0 } else { 0.0 }, 2.0)][pattern];
        let is_integer = integers && j == 0;
        let unit = if disguised && !is_integer { [0.1, 8.0][j % 2] } else { 1.0 };
        let declared = Variables::new(&format!("x{j}")).over([()], lower / unit, upper / unit);
        writer.x[j] = unit * writer.model.add_vars(if is_integer { declared.integer() } else { declared })?.at(());
    }
    if random.below(5) == 0 {
        let (d, mut y) = (writer.set(&mut random)?, Variables::adaptive("y"));
        y.push((), -1, 1);
        y.sees(&d, &[robmod::data::Pick::range(..1 + random.below(2))]);
        writer.recourse = Some((writer.model.add_adaptive(y)?.at(()), d));
    }
    // Each statement has a stream of its own, so that their order does not change them.
    let seeds: Vec<u64> = (0..1 + random.below(3)).map(|_| random.0.u64(..)).collect();
    let mut suited = vec![Vec::new(); seeds.len()];
    for at in order(seeds.len()) {
        let constraint =
            writer.constraint(&mut Random::new(seeds[at]), if disguised { [20.0, 1e-6, 0.25][at % 3] } else { 1.0 })?;
        suited[at] = std::mem::take(&mut writer.suited);
        if variant != Variant::Relaxed || at > 0 {
            writer.model.add(method(at).fold(constraint.named_at("row", at), Constraint::via))?;
        }
    }
    let mut cost = writer.linear(&mut random, 1.0) + random.number(-1.0, 1.0);
    if random.below(2) == 0 {
        cost += 0.5 * writer.worst(&mut random)?;
    }
    if let Some((y, d)) = &writer.recourse {
        cost += d.sup(0.3 * y.clone());
    }
    let sense = if seed.is_multiple_of(2) { Sense::Minimize } else { Sense::Maximize };
    writer
        .model
        .set_objective(method(seeds.len()).fold(Objective::new(sense, sense.sign() * cost.clone()), Objective::via))?;
    suited.push(writer.suited);
    Ok(Drawn { model: writer.model, cost, suited, has_integers: integers, has_form: writer.has_form })
}
