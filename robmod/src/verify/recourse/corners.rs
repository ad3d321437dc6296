//! A polyhedral set as a mixed-integer program that reaches all of its vertices.
//!
//! Where the vertices take a few known values, binaries choose among them. Any other polytope keeps its continuous
//! columns, and the search holds it to its optimality conditions.

use std::collections::BTreeMap;

use robmod_backends::derived::{blocks, graft};
use robmod_backends::propagation::implied_bounds;
use robmod_backends::solvers::{Session, Settings, Solver, Status};
use robmod_backends::tolerances::CANCELLATION;
use robmod_backends::{Affine, Column, Program, Sense};

use super::integrality::{self, UnitRow, Vertices};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::sets::{Region, Shape};

const BINARY: Column = Column::new(0.0, 1.0).with_integer(true);

/// `Σ terms ≤ side`, whose slack is at most `slack`. With none it is an equality.
pub(super) struct Facet {
    pub terms: Vec<(usize, f64)>,
    pub side: f64,
    pub slack: f64,
}

pub(super) struct Polytope {
    pub columns: Vec<usize>,
    pub facets: Vec<Facet>,
}

#[derive(Default)]
pub(super) struct Corners {
    pub program: Program,
    /// Each component, in the program's columns. Those lie between 0 and 1.
    pub components: Vec<Expr>,
    /// The length of each component's range.
    pub widths: Vec<f64>,
    pub polytopes: Vec<Polytope>,
}

fn refusal(cause: &str) -> Error {
    let help = "use a bounded polyhedral set; or drop the `via` for affine rules, or use `via Split(rounds)`";
    Error::unsupported(format!("the worst outcome cannot be found for certain, as {cause}"), help)
}

fn of_affine(affine: &Affine, columns: &[Expr]) -> Expr {
    (affine.terms.iter().map(|&(column, value)| value * columns[column].clone()).sum::<Expr>() + affine.constant)
        .normalized()
}

impl Corners {
    /// The width of a component, or 1 if it is fixed.
    pub fn unit(&self, component: usize) -> f64 {
        Some(self.widths[component]).filter(|width| width.is_normal()).unwrap_or(1.0)
    }

    pub fn of(region: &Region) -> Result<Corners> {
        let mut corners = Corners::default();
        for (at, component) in corners.add(region)?.into_iter().enumerate() {
            let (lower, upper) = region.outer_range(at)?;
            corners.components.push(if lower < upper { component } else { lower.into() });
            corners.widths.push(upper - lower);
        }
        Ok(corners)
    }

    fn binary(&mut self) -> Expr {
        Expr::var(self.program.add_column(BINARY))
    }

    fn require(&mut self, lower: f64, linear: Expr, upper: f64) {
        self.program.add_row(lower - linear.constant, upper - linear.constant, linear.entries());
    }

    fn add(&mut self, region: &Region) -> Result<Vec<Expr>> {
        Ok(match region.shape() {
            Shape::Image(image) => {
                let inner = self.add(&image.inner)?;
                image.rows.iter().map(|row| of_affine(row, &inner)).collect()
            }
            Shape::Product(product) => {
                product.factors.iter().map(|(_, factor)| self.add(factor)).collect::<Result<Vec<_>>>()?.concat()
            }
            Shape::Integer(lattice) if lattice.hull.is_some() => self.add(lattice.hull.as_ref().unwrap_or(region))?,
            Shape::Budget(set) => {
                // Each component is a rise less a fall.
                let mut halves = Program::default();
                (0..2 * region.dim()).for_each(|_| _ = halves.add_column(Column::new(0.0, set.budget.min(1.0))));
                halves.add_row(f64::NEG_INFINITY, set.budget, (0..2 * region.dim()).map(|half| (half, 1.0)));
                let halves = self.add_described(&halves, 2 * region.dim())?;
                halves.chunks(2).map(|pair| (pair[0].clone() - &pair[1]).normalized()).collect()
            }
            _ => {
                let mut described = region.description().ok_or_else(|| refusal("the set has no description"))?.clone();
                if !described.cones().is_empty() {
                    return Err(refusal("the set is round"));
                }
                // Where one row at a time bounds nothing, all together may.
                let implied = implied_bounds(&described).unwrap_or_default();
                for at in (0..implied.len()).filter(|&at| (implied[at].1 - implied[at].0).is_infinite()) {
                    if at < region.dim() {
                        let column = &mut described.columns_mut()[at];
                        (column.lower, column.upper) = region.range(at)?;
                    }
                }
                self.add_described(&described, region.dim())?
            }
        })
    }

    /// Returns the first `dim` columns of a linear description.
    fn add_described(&mut self, described: &Program, dim: usize) -> Result<Vec<Expr>> {
        let (columns, mut uses) = (described.columns(), vec![0; described.columns().len()]);
        let bounds = implied_bounds(described).ok_or_else(|| refusal("the set is nearly empty"))?;
        described.rows().flat_map(|row| row.terms()).for_each(|term| uses[term.0] += 1);
        // An equality that only defines a free column is no condition, and nor is a row that the bounds imply.
        let is_free = |at: usize| uses[at] == 1 && columns[at] == Column::FREE.with_cost(columns[at].cost);
        let (mut reduced, mut definitions) = (Program::default(), BTreeMap::new());
        columns.iter().zip(&bounds).for_each(|(column, &(lower, upper))| {
            reduced.add_column(Column::new(lower, upper).with_integer(column.integer));
        });
        for row in described.rows() {
            let reach = |sign: f64| {
                row.terms().map(|(at, a)| (sign * a * bounds[at].0).max(sign * a * bounds[at].1)).sum::<f64>()
            };
            if let Some((own, value)) = row.terms().find(|term| row.lower == row.upper && is_free(term.0)) {
                let others = row.terms().filter(|term| term.0 != own).map(|(at, a)| (at, -a / value));
                definitions.insert(own, Affine::new(others, row.upper / value));
            } else if reach(1.0) > row.upper || -reach(-1.0) < row.lower {
                reduced.add_row(row.lower, row.upper, row.terms());
            }
        }
        let mut needed: Vec<bool> = (0..columns.len()).map(|at| at < dim && !definitions.contains_key(&at)).collect();
        definitions.values().flat_map(|definition| &definition.terms).for_each(|term| needed[term.0] = true);
        let (labels, mut parts) = (blocks(&reduced), BTreeMap::<usize, (Vec<usize>, Vec<usize>)>::new());
        (0..columns.len()).for_each(|at| parts.entry(labels[at]).or_default().0.push(at));
        for (at, row) in reduced.rows().enumerate() {
            row.terms().take(1).for_each(|term| parts.entry(labels[term.0]).or_default().1.push(at));
        }
        let mut values = vec![Expr::default(); columns.len()];
        for (members, rows) in parts.values().filter(|part| part.0.iter().any(|&at| needed[at])) {
            let mut block = Program::default();
            members.iter().for_each(|&at| _ = block.add_column(reduced.columns()[at]));
            for row in rows.iter().map(|&at| reduced.row(at)) {
                block.add_row(
                    row.lower,
                    row.upper,
                    row.terms().map(|(at, a)| (members.partition_point(|&own| own < at), a)),
                );
            }
            let made = self.add_block(block, &members.iter().map(|&at| needed[at]).collect::<Vec<_>>())?;
            members.iter().zip(made).for_each(|(&at, value)| values[at] = value.normalized());
        }
        Ok((0..dim)
            .map(|at| definitions.get(&at).map_or_else(|| values[at].clone(), |row| of_affine(row, &values)))
            .collect())
    }

    /// Returns the columns of a description whose rows tie them all together.
    fn add_block(&mut self, block: Program, needed: &[bool]) -> Result<Vec<Expr>> {
        let columns = block.columns();
        let width = |at: usize| columns[at].upper - columns[at].lower;
        let is_whole = (0..columns.len()).all(|at| !needed[at] || columns[at].integer || width(at) == 0.0);
        if (0..columns.len()).any(|at| width(at).is_infinite() && (needed[at] || !is_whole)) {
            return Err(refusal("the set, or a column of its description, is unbounded"));
        }
        let in_unit_box = |row: robmod_backends::Row<'_>| {
            let shift: f64 = row.terms().map(|(at, a)| a * columns[at].lower).sum();
            let terms = row.terms().map(|(at, a)| (at, a * width(at))).filter(|term| term.1 != 0.0).collect();
            (row.lower - shift, terms, row.upper - shift)
        };
        let rows: Vec<UnitRow> = block.rows().map(in_unit_box).filter(|row: &UnitRow| !row.1.is_empty()).collect();
        let vertices =
            match is_whole || columns.iter().any(|column| column.integer && column.upper - column.lower > 1.0) {
                true => Vertices::Unknown,
                false => integrality::vertices(&rows, columns.len()),
            };
        let (mut values, mut fractional) = (Vec::new(), Expr::default());
        for (at, column) in columns.iter().enumerate() {
            values.push(match vertices {
                _ if width(at) == 0.0 => column.lower.into(),
                _ if is_whole && !needed[at] => Expr::var(self.program.add_column(*column)),
                _ if is_whole => {
                    let digits =
                        (0..=width(at).log2() as i32).map(|digit| 2f64.powi(digit) * self.binary()).sum::<Expr>();
                    self.require(0.0, digits.clone(), width(at));
                    digits + column.lower
                }
                Vertices::Binary => width(at) * self.binary() + column.lower,
                Vertices::OneFraction(fraction) if !block.has_integers() => {
                    let (whole, part) = (self.binary(), self.binary());
                    self.require(0.0, whole.clone() + &part, 1.0);
                    fractional += &part;
                    width(at) * (whole + fraction * part) + column.lower
                }
                _ if block.has_integers() => return Err(refusal("the set mixes whole and continuous components")),
                _ => return self.add_polytope(columns, &rows),
            });
        }
        self.require(0.0, fractional, 1.0);
        for row in block.rows() {
            let slack = CANCELLATION
                * row.terms().map(|(at, a)| (a * width(at)).abs()).filter(|a| a.is_finite()).fold(0.0, f64::max);
            self.require(row.lower - slack, of_affine(&Affine::new(row.terms(), 0.0), &values), row.upper + slack);
        }
        Ok(values)
    }

    fn add_polytope(&mut self, columns: &[Column], rows: &[UnitRow]) -> Result<Vec<Expr>> {
        let (mut unit, mut facets) = (Program::new(Sense::Minimize), Vec::new());
        columns.iter().for_each(|_| _ = unit.add_column(Column::new(0.0, 1.0)));
        rows.iter().for_each(|(lower, terms, upper)| _ = unit.add_row(*lower, *upper, terms.iter().copied()));
        let (places, mut session) = (graft(&mut self.program, &unit, []), Session::new(unit, &Solver::Auto)?);
        let bounds = (0..columns.len()).map(|at| (0.0, vec![(at, 1.0)], 1.0));
        for (lower, terms, upper) in rows.iter().cloned().chain(bounds) {
            let size = terms.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()));
            for (sign, side) in
                [(1.0 / size, upper), (-1.0 / size, lower)].into_iter().filter(|side| side.1.is_finite())
            {
                (0..columns.len()).for_each(|at| session.set_column(at, Column::new(0.0, 1.0)));
                terms.iter().for_each(|&(at, a)| session.set_column(at, Column::new(0.0, 1.0).with_cost(sign * a)));
                let found = session.solve(&Settings::default())?;
                let least = found.objective.filter(|_| found.status == Status::Optimal);
                let slack = sign * side - least.ok_or_else(|| crate::error::unfinished(found.status))?;
                let terms = terms.iter().map(|&(at, a)| (places[at], sign * a)).collect();
                facets.push(Facet {
                    terms,
                    side: sign * side,
                    slack: if slack > 10.0 * CANCELLATION { slack } else { 0.0 },
                });
            }
        }
        let value =
            |(column, &place): (&Column, &usize)| (column.upper - column.lower) * Expr::var(place) + column.lower;
        let values = columns.iter().zip(&places).map(value).collect();
        self.polytopes.push(Polytope { columns: places, facets });
        Ok(values)
    }
}
