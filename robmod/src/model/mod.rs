//! The model, and the builder that fills its intermediate representation.

mod by_scenario;
mod curved_products;
mod display;
mod edits;
mod events;
mod handles;
mod ir;
mod logic;
mod preimage;
mod products;
mod scenarios;
mod shrink;
mod source;
mod statement;
mod stored;
mod validate;
mod variables;

use std::sync::Arc;

pub(crate) use display::{Namer, sense_word, write_range, write_terms};
pub(crate) use events::EventLoss;
pub use handles::{Adaptive, Distribution, Fixed, HereAndNow, RandomVariable, Terms, Uncertain, Vars};
pub(crate) use ir::{Ir, unknown};
pub(crate) use preimage::Preimage;
pub(crate) use scenarios::{Scenario, ScenarioIndex};
pub(crate) use source::{Source, Sources};
pub use statement::{Constraint, Objective};
pub(crate) use statement::{Goal, Label, RobustConstraint};
pub(crate) use validate::check_convex;
pub(crate) use variables::VarFamily;
pub use variables::Variables;

use crate::ambiguity::ToAmbiguity;
use crate::data::layout::Layout;
use crate::data::{Key, ToKey};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::compound::triangle;
use crate::expr::{Expr, NONE, Need, Vector};
use crate::limits::Limits;
use crate::options::Options;
use crate::sets::ToSet;

/// An optimisation model under uncertainty, written with [`robust_model!`](crate::robust_model)
/// or with the builder methods here. Cloning is cheap.
///
/// A constraint that mentions an uncertain parameter holds for every outcome in its set.
///
/// ```
/// use robmod::prelude::*;
///
/// let mut m = Model::new();
/// let x = m.add_vars(Variables::new("x").over(0..2, 0, 1))?;
/// let weight = m.add_uncertain("weight", &Interval([1, 2], [2, 4]))?;
/// m.add(robmod::dot(&weight, &x).at_most(4).named("load"))?;
/// m.maximize(robmod::dot(&[3, 4], &x))?;
/// assert!((m.solve()?.objective() - 5.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) ir: Arc<Ir>,
}

impl Default for Model {
    fn default() -> Self {
        Model::within(Limits::DEFAULT)
    }
}

impl Model {
    /// An empty model.
    pub fn new() -> Self {
        Model::default()
    }

    /// An empty model that may grow to the [column](Options::column_limit) and [nonzero](Options::nonzero_limit)
    /// limits of `options`, in place of the default ones. In the macro, `extend` it.
    pub fn with_limits(options: &Options) -> Self {
        Model::within(options.limits)
    }

    pub(crate) fn within(limits: Limits) -> Self {
        Model { ir: Arc::new(Ir::empty(limits)) }
    }

    pub(crate) fn edit(&mut self) -> &mut Ir {
        Arc::make_mut(&mut self.ir)
    }

    /// Declares a family of here-and-now variables.
    #[track_caller]
    pub fn add_vars(&mut self, variables: Variables<Fixed>) -> Result<Vars<Fixed>> {
        self.declare(variables)
    }

    /// Declares a family of variables that adapt to what they see.
    #[track_caller]
    pub fn add_adaptive(&mut self, variables: Variables<Adaptive>) -> Result<Vars<Adaptive>> {
        self.declare(variables)
    }

    #[track_caller]
    fn declare<K>(&mut self, variables: Variables<K>) -> Result<Vars<K>> {
        let (place, symmetry) = (Place::caller(), variables.symmetry);
        let family = variables.finish(&self.ir, &place).and_then(|family| self.edit().add_family(family));
        let vars = Vars::new(family.map_err(|error| error.at(&place))?, self.edit().lineage.grow());
        if let Some(symmetry) = symmetry {
            let (entries, order, name) = (vars.exprs().collect::<Vec<_>>(), vars.len().isqrt(), vars.name());
            for (i, j) in triangle(order).filter(|(i, j)| i != j) {
                let mirrored = entries[i * order + j].clone().equals(&entries[j * order + i]);
                self.add(mirrored.named_at(&format!("{name}.symmetric"), (i, j)))?;
            }
            if symmetry == variables::Symmetry::Semidefinite {
                self.add(Constraint::semidefinite(entries).named(&format!("{name}.semidefinite")))?;
            }
        }
        Ok(vars)
    }

    /// Declares a vector of parameters that lie in `set`.
    #[track_caller]
    pub fn add_uncertain(&mut self, name: &str, set: impl ToSet) -> Result<Uncertain> {
        let (place, set) = (Place::caller(), set.to_set());
        let region = set.region().map_err(|error| error.at(&place))?.clone();
        let source = self.edit().sources.add(name, region, None).map_err(|error| error.at(&place))?;
        Ok(Uncertain::new(source, self.edit().lineage.grow()))
    }

    /// Declares a random vector, or a scenario index, whose distribution lies in `family`.
    #[track_caller]
    pub fn add_distribution(&mut self, name: &str, family: impl ToAmbiguity) -> Result<Distribution> {
        let place = Place::caller();
        let ambiguity = family.to_ambiguity().0.map_err(|error| error.at(&place))?;
        let source = self.edit().add_family_source(name, ambiguity).map_err(|error| error.at(&place))?;
        Ok(Distribution::new(Uncertain::new(source, self.edit().lineage.grow())))
    }

    /// Gives the components of `uncertain` these keys, in order, in place of `0..dim`.
    #[track_caller]
    pub fn set_keys(&mut self, uncertain: &Uncertain, keys: impl IntoIterator<Item = impl ToKey>) -> Result<Uncertain> {
        let place = Place::caller();
        if !self.ir.lineage.includes(uncertain.owner) {
            return Err(crate::expr::foreign_handle().at(&place));
        }
        let keys = keys.into_iter().map(Key::of).collect();
        let layout = Layout::new(uncertain.name(), keys);
        let source = layout.and_then(|layout| self.edit().sources.set_layout(uncertain.source.index, layout));
        let source = source.map_err(|error| error.at(&place))?;
        Ok(Uncertain::new(source, uncertain.owner))
    }

    /// Adds a constraint. An unnamed one is called `c0`, `c1`, … after its position.
    ///
    /// One whose variables see a scenario index `s` holds in every scenario, as `name.s0`, `name.s1`, …. Scenarios
    /// in which it is the same share the copy of the first.
    #[track_caller]
    pub fn add(&mut self, constraint: Constraint) -> Result<()> {
        let (labelled, place) = (constraint.is_named(), Place::caller());
        let (position, mut copies) = (self.ir.constraints.len(), by_scenario::Copies::default());
        constraint.each_row(position, &place, &mut Vec::new(), &mut |(side, row), given| {
            if given.is_empty() && !self.ir.has_entries(&row.expr) {
                copies.rows.push(row);
                return Ok(());
            }
            given.iter().try_for_each(|(index, _)| self.ir.check_index(index))?;
            self.ir.in_every_scenario((side, row), given, &mut copies)
        })?;
        for row in &mut copies.rows {
            let expr = self.ir.in_convex_terms(std::mem::take(&mut row.expr), Need::between(row.lower, row.upper));
            row.expr = expr.map_err(|error| row.label.blame(error))?;
            let constant = std::mem::take(&mut row.expr.constant);
            (row.lower, row.upper) = (row.lower - constant, row.upper - constant);
            self.ir.check_constraint(row, labelled)?;
        }
        let ir = self.edit();
        copies.rows.into_iter().for_each(|row| ir.push_constraint(row, labelled));
        ir.by_scenario.extend(copies.by_scenario.into_iter().map(|list| list.1));
        Ok(())
    }

    /// Sets the objective, in place of any earlier one.
    #[track_caller]
    pub fn set_objective(&mut self, objective: Objective) -> Result<()> {
        let mut goal = objective.finish(Place::caller());
        let (expr, need) = (self.ir.in_scenario(goal.expr, &Scenario::new()), Need::Convex.times(goal.sense.sign()));
        goal.expr =
            expr.and_then(|expr| self.ir.in_convex_terms(expr, need)).map_err(|error| goal.label.blame(error))?;
        validate::objective(&self.ir, &goal).map_err(|error| goal.label.blame(error))?;
        self.edit().objective = Some(goal);
        Ok(())
    }

    /// Makes the objective to minimise `cost`.
    #[track_caller]
    pub fn minimize(&mut self, cost: impl Into<Expr>) -> Result<()> {
        self.set_objective(Objective::minimize(cost))
    }

    /// Makes the objective to maximise `gain`.
    #[track_caller]
    pub fn maximize(&mut self, gain: impl Into<Expr>) -> Result<()> {
        self.set_objective(Objective::maximize(gain))
    }

    /// The here-and-now family called `name`.
    #[track_caller]
    pub fn vars(&self, name: &str) -> Result<Vars<Fixed>> {
        self.family_of_kind(name, false)
    }

    /// The adaptive family called `name`.
    #[track_caller]
    pub fn adaptive(&self, name: &str) -> Result<Vars<Adaptive>> {
        self.family_of_kind(name, true)
    }

    #[track_caller]
    fn family_of_kind<K>(&self, name: &str, adaptive: bool) -> Result<Vars<K>> {
        let place = Place::caller();
        let family = self.ir.family(name).map_err(|error| error.at(&place))?;
        if (family.is_adaptive() || family.copies.is_some()) && !adaptive {
            let help = "ask for it with `Model::adaptive` or `use adaptive`, and read it through the solution's policy";
            return Err(Error::new(ErrorKind::UnknownName, "this is a decision rule, not a number", help)
                .about(name)
                .at(&place));
        }
        Ok(Vars::new(family.clone(), self.ir.lineage.tip()))
    }

    /// The parameters last declared as `name`.
    #[track_caller]
    pub fn uncertain(&self, name: &str) -> Result<Uncertain> {
        let place = Place::caller();
        let named = |source: &Arc<Source>| {
            let block = source.blocks.iter().position(|block| block.0 == name);
            (block.is_some() || source.name == name).then(|| Uncertain {
                source: source.clone(),
                block,
                owner: self.ir.lineage.tip(),
            })
        };
        let known = self.ir.sources.iter().map(|source| source.name.as_str());
        self.ir
            .sources
            .iter()
            .rev()
            .find_map(named)
            .ok_or_else(|| unknown("uncertain parameter", name, known).at(&place))
    }

    /// The distribution of the random vector last declared as `name`.
    #[track_caller]
    pub fn distribution(&self, name: &str) -> Result<Distribution> {
        let uncertain = self.uncertain(name)?;
        if uncertain.source.ambiguity.is_none() {
            let error = Error::new(
                ErrorKind::UnknownName,
                "this has a set but no distribution",
                "declare it as `uncertain z ~ P in ..`",
            );
            return Err(error.about(name).at(&Place::caller()));
        }
        Ok(Distribution::new(uncertain))
    }
}

/// The error for more variables or parameters than an index can hold.
fn check_count(what: &str, count: usize) -> Result<()> {
    if count < NONE as usize / 2 {
        return Ok(());
    }
    let help = "declare a set once, outside the loop, or give each row a set of just its own parameters";
    Err(Error::new(ErrorKind::TooLarge, format!("the model would have {count} {what}"), help))
}
