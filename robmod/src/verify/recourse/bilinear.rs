//! Whether any outcome makes the second stage cost more than a level `η`, or leaves it without a solution.
//!
//! By Farkas's lemma one does if some multipliers `π` on the rows and `μ ≥ 0` on the cost have `πW = μq` and a positive
//! gain `π·h(z) − μη`. The gain is bilinear only through its slopes `s` in `z`, and the multipliers form a cone. So
//! the cone is cut by a plane that bounds every slope, and no bound is guessed. With complete recourse that plane is
//! `μ = 1`. Linear programs then tighten the slopes' bounds, and McCormick's rows make their products with binaries exact.

use robmod_backends::derived::{graft, relaxed};
use robmod_backends::solvers::{Session, Solver, Status};
use robmod_backends::tolerances::{CANCELLATION, OPTIMALITY};
use robmod_backends::{Column, Program, Sense};

use super::Trial;
use super::corners::{Corners, Polytope};
use crate::error::Result;
use crate::expr::{Expr, NONE, Term};
use crate::options::Run;
use crate::results::policy::{Stage, own_column};

/// Bounds are tightened again while a pass leaves less than this share of the relaxation's gain.
const PROGRESS: f64 = 0.9;
/// A search among this few binaries is quicker than a pass.
const FEW_BINARIES: usize = 12;

/// What a search proves of the worst cost.
pub(super) struct Bound {
    pub most: f64,
    /// Whether the outcome that it found is its optimum, and within how much.
    pub is_optimal: bool,
    pub gap: f64,
}

type Range = (f64, f64);

/// The multipliers. Column 0 is `μ`, and the slopes follow it.
struct Multipliers {
    program: Program,
    /// The gain at `z = 0`.
    gain: Expr,
    slopes: Vec<Range>,
}

fn require(program: &mut Program, lower: f64, linear: Expr, upper: f64) {
    let linear = linear.normalized();
    program.add_row(lower - linear.constant, upper - linear.constant, linear.entries());
}

fn variable(program: &mut Program, column: Column) -> Expr {
    Expr::var(program.add_column(column))
}

/// The stage in pure numbers, and the unit of its cost. Each component is in units of its width, the decisions in units of
/// how far the outcome typically moves a row, and the cost in units of how far it moves at `best`, where it is `level`.
fn dimensionless(stage: &Stage, params: &[u32], corners: &Corners, best: &Trial, level: f64) -> (Stage, f64) {
    let width = |term: &Term| corners.unit(params.partition_point(|&param| param < term.param));
    let heaviest = |row: &Expr| {
        row.terms.iter().filter(|term| term.param == NONE).fold(0.0, |most, term| term.coef.abs().max(most))
    };
    let swing = |row: &Expr| {
        row.terms.iter().filter(|term| term.param != NONE).map(|term| term.coef.abs() * width(term)).sum::<f64>()
    };
    let moves: Vec<f64> =
        stage.rows.iter().map(|row| (swing(&row.1) / heaviest(&row.1)).ln()).filter(|size| size.is_finite()).collect();
    let amount = (moves.iter().sum::<f64>() / moves.len().max(1) as f64).exp();
    // A level and slopes of zero come back as a solver's noise, so the cheapest decision keeps the unit above that.
    let prices = stage.cost.terms.iter().filter(|term| term.param == NONE).map(|term| term.coef.abs());
    let cheapest = amount * prices.filter(|price| price.is_normal()).reduce(f64::min).unwrap_or(0.0);
    let moved: f64 = best.slopes.iter().map(|&(at, slope)| slope.abs() * corners.widths[at]).sum();
    let scale = moved.max(OPTIMALITY.sqrt() * level.abs().max(cheapest));
    let (mut pure, scale) = (stage.clone(), if scale.is_normal() { scale } else { 1.0 });
    let rescale = |expr: &mut Expr, unit: f64| {
        expr.terms
            .iter_mut()
            .for_each(|term| term.coef *= if term.param == NONE { amount } else { width(term) } / unit);
        expr.constant /= unit;
    };
    rescale(&mut pure.cost, scale);
    for (lower, row, upper) in &mut pure.rows {
        let unit = [amount * heaviest(row), swing(row)].into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0);
        rescale(row, unit);
        (*lower, *upper) = (*lower / unit, *upper / unit);
    }
    pure.columns.iter_mut().for_each(|column| *column = Column::new(column.lower / amount, column.upper / amount));
    (pure, scale)
}

impl Multipliers {
    fn new(stage: &Stage, params: &[u32], level: f64) -> Multipliers {
        let mut program = Program::new(Sense::Maximize);
        let weight = variable(&mut program, Column::new(1.0, 1.0));
        let mut slopes: Vec<Expr> = params.iter().map(|_| -variable(&mut program, Column::FREE)).collect();
        let (mut reduced, mut gain) = (vec![Expr::default(); stage.columns.len()], -level * weight.clone());
        let mut charge = |multiplier: &Expr, expr: &Expr, side: f64| {
            gain.add_scaled(expr.constant - side, multiplier);
            for term in &expr.terms {
                let sum = match own_column(term) {
                    Some(column) => &mut reduced[column],
                    None => &mut slopes[params.partition_point(|&param| param < term.param)],
                };
                sum.add_scaled(term.coef, multiplier);
            }
        };
        charge(&weight, &stage.cost, 0.0);
        for (lower, row, upper) in &stage.rows {
            if lower == upper {
                charge(&variable(&mut program, Column::FREE), row, *upper);
                continue;
            }
            for (sign, side) in [(1.0, *upper), (-1.0, *lower)].into_iter().filter(|side| side.1.is_finite()) {
                charge(&(sign * variable(&mut program, Column::NONNEGATIVE)), row, side);
            }
        }
        for (column, mut reduced) in stage.columns.iter().zip(reduced) {
            // A reduced cost may lean on a bound of zero for nothing.
            for (sign, side) in [(1.0, column.upper), (-1.0, column.lower)] {
                if side.is_finite() && side != 0.0 {
                    let multiplier = sign * variable(&mut program, Column::NONNEGATIVE);
                    gain.add_scaled(-side, &multiplier);
                    reduced += multiplier;
                }
            }
            let open = |side: f64, end: f64| if side == 0.0 { end } else { 0.0 };
            require(&mut program, open(column.upper, f64::NEG_INFINITY), reduced, open(column.lower, f64::INFINITY));
        }
        slopes.into_iter().for_each(|slope| require(&mut program, 0.0, slope, 0.0));
        Multipliers { program, gain: gain.normalized(), slopes: vec![(f64::NEG_INFINITY, f64::INFINITY); params.len()] }
    }

    /// Narrows the range of each slope that matters to what a linear `program` on these columns allows.
    fn narrow(&mut self, program: Program, corners: &Corners, run: Run<'_>) -> Result<()> {
        let columns: Vec<Column> = program.columns().to_vec();
        let mut session = Session::under(
            program,
            if run.options.solver.capabilities().warm_start { &run.options.solver } else { &Solver::Auto },
            &run.settings(),
        )?;
        let mut settings = run.settings();
        settings.duals = false;
        for (at, range) in self.slopes.iter_mut().enumerate().filter(|(at, _)| corners.widths[*at] > 0.0) {
            for (sign, end) in [(-1.0, &mut range.0), (1.0, &mut range.1)] {
                session.set_column(1 + at, columns[1 + at].with_cost(sign));
                settings.time_limit = run.remaining();
                let found = session.solve(&settings)?;
                if let (Status::Optimal, Some(most)) = (found.status, found.objective) {
                    *end = sign * (most + OPTIMALITY * most.abs()).min(sign * *end);
                }
            }
            range.0 = range.0.min(range.1);
            session.set_column(1 + at, Column::new(range.0, range.1));
        }
        Ok(())
    }

    /// Cuts the cone by `μ + Σ excessⱼ = 1`, over the slopes that `μ` alone does not bound.
    /// Returns whether there are any.
    fn normalize(&mut self, corners: &Corners) -> bool {
        let is_open = |at: usize| corners.widths[at] > 0.0 && (self.slopes[at].1 - self.slopes[at].0).is_infinite();
        if !(0..self.slopes.len()).any(is_open) {
            return false;
        }
        let (program, weight) = (&mut self.program, Expr::var(0));
        program.columns_mut()[0] = Column::new(0.0, 1.0);
        let mut plane = weight.clone();
        for (at, (lower, upper)) in self.slopes.iter_mut().enumerate().filter(|(at, _)| corners.widths[*at] > 0.0) {
            let origin = if lower.is_finite() {
                *lower
            } else if upper.is_finite() {
                *upper
            } else {
                0.0
            };
            let excess = Expr::var(1 + at) - origin * weight.clone();
            plane += match (lower.is_finite(), upper.is_finite()) {
                (true, true) => Expr::default(),
                (true, false) => excess,
                (false, true) => -excess,
                (false, false) => {
                    let below = variable(program, Column::NONNEGATIVE);
                    require(program, 0.0, excess.clone() + &below, f64::INFINITY);
                    excess + 2.0 * below
                }
            };
            *lower = if lower.is_finite() { lower.min(0.0) } else { origin.min(0.0) - 1.0 };
            *upper = if upper.is_finite() { upper.max(0.0) } else { origin.max(0.0) + 1.0 };
        }
        require(program, 1.0, plane, 1.0);
        true
    }

    /// The multipliers with the set's columns after them, and the gain. It also returns where those start.
    fn with_outcomes(&self, corners: &Corners) -> (Program, Expr, usize) {
        let (mut program, mut gain) = (self.program.clone(), self.gain.clone());
        let start = program.columns().len();
        graft(&mut program, &corners.program, []);
        // For each of the set's columns, the gain's slope in it and the range of that.
        let mut slopes = vec![(Expr::default(), (0.0, 0.0)); corners.program.columns().len()];
        for (at, (component, &(lower, upper))) in corners.components.iter().zip(&self.slopes).enumerate() {
            program.columns_mut()[1 + at] = Column::new(lower, upper);
            let component = component.clone() / corners.unit(at);
            gain.push(1 + at as u32, NONE, component.constant);
            for (column, value) in component.entries() {
                let (slope, range) = &mut slopes[column];
                slope.push(1 + at as u32, NONE, value);
                *range = (range.0 + (value * lower).min(value * upper), range.1 + (value * lower).max(value * upper));
            }
        }
        let mut products = vec![Expr::default(); slopes.len()];
        for (column, (slope, (lower, upper))) in slopes.iter().enumerate().filter(|(_, slope)| slope.0.size() > 0) {
            let (share, product) = (Expr::var(start + column), variable(&mut program, Column::FREE));
            require(&mut program, f64::NEG_INFINITY, product.clone() - *upper * share.clone(), 0.0);
            require(&mut program, f64::NEG_INFINITY, product.clone() - slope - *lower * (share - 1.0), 0.0);
            gain += &product;
            products[column] = product;
        }
        corners.polytopes.iter().for_each(|polytope| hold_optimal(&mut program, polytope, start, &slopes, &products));
        (program, gain.normalized(), start)
    }
}

/// The optimality conditions of `max t·v` over a polytope, whose value then bounds the products `tⱼvⱼ`. A facet's
/// multiplier times the most slack that it can have is at most what `t·v` can gain, which bounds the multiplier.
fn hold_optimal(program: &mut Program, polytope: &Polytope, start: usize, slopes: &[(Expr, Range)], products: &[Expr]) {
    let most: f64 = polytope.columns.iter().map(|&column| slopes[column].1.1.max(-slopes[column].1.0)).sum();
    let mut balances: Vec<Expr> = polytope.columns.iter().map(|&column| slopes[column].0.clone()).collect();
    let mut excess: Expr = polytope.columns.iter().map(|&column| products[column].clone()).sum();
    for facet in &polytope.facets {
        let multiplier = variable(program, if facet.slack > 0.0 { Column::NONNEGATIVE } else { Column::FREE });
        facet
            .terms
            .iter()
            .for_each(|&(column, value)| balances[column - polytope.columns[0]].add_scaled(-value, &multiplier));
        excess.add_scaled(-facet.side, &multiplier);
        if facet.slack > 0.0 {
            let binds = variable(program, Column::new(0.0, 1.0).with_integer(true));
            let activity: Expr = facet.terms.iter().map(|&(column, value)| value * Expr::var(start + column)).sum();
            require(program, f64::NEG_INFINITY, multiplier - most / facet.slack * binds.clone(), 0.0);
            require(program, facet.side - facet.slack, activity - facet.slack * binds, f64::INFINITY);
        }
    }
    balances.into_iter().for_each(|balance| require(program, 0.0, balance, 0.0));
    require(program, f64::NEG_INFINITY, excess, 0.0);
}

fn maximizing(mut program: Program, gain: &Expr, offset: f64) -> Program {
    gain.entries().for_each(|(column, cost)| program.columns_mut()[column].cost = cost);
    program.set_offset(offset);
    program
}

/// An outcome that may be worse than `best`, and a bound on the worst cost.
pub(super) fn search(
    stage: &Stage,
    params: &[u32],
    corners: &Corners,
    best: &Trial,
    tolerance: f64,
    run: Run<'_>,
) -> Result<(Option<Vec<f64>>, Bound)> {
    // A stage without a least cost can only lack a solution.
    let costless = (best.cost == f64::NEG_INFINITY).then(|| Stage { cost: Expr::default(), ..stage.clone() });
    let level = if costless.is_some() { 0.0 } else { best.cost };
    let (pure, scale) = dimensionless(costless.as_ref().unwrap_or(stage), params, corners, best, level);
    let level = level / scale;
    let mut multipliers = Multipliers::new(&pure, params, level);
    multipliers.narrow(multipliers.program.clone(), corners, run)?;
    let is_partial = multipliers.normalize(corners);
    // Where `μ` can vanish, a gain is a shortfall too, and only rounding is forgiven.
    let rounding = OPTIMALITY + CANCELLATION * level.abs();
    let allowed = if is_partial { rounding } else { rounding.max(tolerance / scale) };
    let bound = |gain: f64, is_optimal: bool| {
        let most = match is_partial {
            _ if gain <= rounding => best.cost,
            true => f64::INFINITY,
            false => best.cost + scale * gain,
        };
        Bound { most, is_optimal, gap: if is_partial || allowed == rounding { 0.0 } else { tolerance } }
    };
    let mut last = f64::INFINITY;
    let (program, gain, start) = loop {
        let (program, gain, start) = multipliers.with_outcomes(corners);
        let relaxation = run.solve(&maximizing(relaxed(&program), &gain, 0.0))?;
        let most = relaxation.objective.filter(|_| relaxation.status == Status::Optimal).unwrap_or(f64::INFINITY);
        if most <= allowed || run.interrupted().is_some() {
            return Ok((None, bound(most.min(last), false)));
        } else if most >= PROGRESS * last
            || program.columns().iter().filter(|column| column.integer).count() <= FEW_BINARIES
        {
            break (program, gain, start);
        }
        let mut gaining = relaxed(&program);
        require(&mut gaining, -allowed, gain, f64::INFINITY);
        multipliers.narrow(gaining, corners, run)?;
        last = most;
    };
    // The offset turns the solver's relative gap into the absolute one that is allowed.
    let (offset, mut settings) = (1.0 + level.abs(), run.settings());
    (settings.gap, settings.duals, settings.lean) = (0.5 * allowed / offset, false, true);
    let found = robmod_backends::solvers::solve_preferring(
        &maximizing(program, &gain, offset),
        &run.options.solver,
        &settings,
    )?;
    let outcome = |point: &Vec<f64>| {
        corners.components.iter().map(|component| component.value(&|term| point[start + term.var as usize])).collect()
    };
    let most = found.bound.map_or(last, |bound| last.min(bound - offset));
    Ok((found.values.as_ref().map(outcome), bound(most, found.status == Status::Optimal)))
}
