//! The model: its intermediate representation and the builder that fills it.

mod display;
mod handles;
mod shrink;
mod source;
mod statement;
mod stored;
mod validate;
mod variables;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::FxHashMap;

pub(crate) use display::{Namer, sense_word, write_range, write_terms};
pub use handles::{Adaptive, Distribution, Fixed, RandomVariable, Terms, Uncertain, Vars};
pub(crate) use source::{Source, Sources};
pub use statement::{Constraint, Objective};
pub(crate) use statement::{Goal, Label, Requirement};
pub(crate) use validate::check_convex;
pub(crate) use variables::VarFamily;
pub use variables::Variables;

use crate::ambiguity::ToAmbiguity;
use crate::data::layout::Layout;
use crate::data::{Key, ToKey};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, NONE};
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

#[derive(Clone, Debug)]
pub(crate) struct Ir {
    /// Shared with this model's handles and clones, and with no other model.
    pub owner: u32,
    pub families: Vec<Arc<VarFamily>>,
    pub sources: Sources,
    pub constraints: Vec<Requirement>,
    pub objective: Option<Goal>,
    /// The position of each labelled constraint.
    labels: FxHashMap<Arc<str>, usize>,
}

impl Ir {
    pub fn var_count(&self) -> usize {
        self.families.last().map_or(0, |family| family.indices().end)
    }

    /// The family of a variable, and the variable's position in it.
    pub fn locate(&self, var: usize) -> (&VarFamily, usize) {
        let family = &self.families[self.families.partition_point(|family| family.indices().end <= var)];
        (family, var - family.first)
    }

    pub fn family(&self, name: &str) -> Result<&Arc<VarFamily>> {
        let known = self.families.iter().map(|family| family.name.as_str());
        self.families.iter().find(|family| family.name == name).ok_or_else(|| unknown("variable", name, known))
    }

    pub fn constraint(&self, name: &str) -> Result<usize> {
        let names = self.constraints.iter().map(|constraint| &*constraint.label.name);
        let position = self.labels.get(name).copied().or_else(|| names.clone().position(|other| other == name));
        position.ok_or_else(|| unknown("constraint", name, names))
    }

    fn check_constraint(&self, requirement: &Requirement, labelled: bool) -> Result<()> {
        validate::constraint(self, requirement).map_err(|error| requirement.label.blame(error))?;
        if labelled && self.labels.contains_key(&requirement.label.name) {
            let help = "give each its own label; inside a loop, index the label: `name[i]: ..`";
            let error = Error::new(ErrorKind::DuplicateName, "two constraints have this label", help);
            return Err(requirement.label.blame(error));
        }
        Ok(())
    }

    fn push_constraint(&mut self, requirement: Requirement, labelled: bool) {
        if labelled {
            self.labels.insert(requirement.label.name.clone(), self.constraints.len());
        }
        self.constraints.push(requirement);
    }

    /// Swaps the constraints for others, which are valid in this model.
    pub fn replace_constraints(&mut self, constraints: impl IntoIterator<Item = Requirement>) {
        let labels = std::mem::take(&mut self.labels);
        self.constraints.clear();
        for constraint in constraints {
            let labelled = labels.contains_key(&constraint.label.name);
            self.push_constraint(constraint, labelled);
        }
    }

    pub fn is_adaptive(&self) -> bool {
        self.families.iter().any(|family| family.is_adaptive())
    }
}

pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let mut known: Vec<String> = known.take(9).map(|name| format!("`{name}`")).collect();
    if let Some(ninth) = known.get_mut(8) {
        *ninth = "…".into();
    }
    let help = if known.is_empty() {
        format!("the model has no {what}")
    } else {
        format!("the model has {}", known.join(", "))
    };
    Error::new(ErrorKind::UnknownName, format!("there is no {what} of this name"), help).about(name)
}

impl Default for Model {
    fn default() -> Self {
        static MODELS: AtomicU32 = AtomicU32::new(1);
        let owner = MODELS.fetch_add(1, Ordering::Relaxed);
        let (families, sources, constraints, labels) = Default::default();
        Model { ir: Arc::new(Ir { owner, families, sources, constraints, objective: None, labels }) }
    }
}

impl Model {
    /// An empty model.
    pub fn new() -> Self {
        Model::default()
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
        let place = Place::caller();
        let family = variables.finish(&self.ir, &place).and_then(|family| self.edit().add_family(family));
        let family = family.map_err(|error| error.at(&place))?;
        Ok(Vars::new(family, self.ir.owner))
    }

    /// Declares a vector of parameters that lie in `set`.
    #[track_caller]
    pub fn add_uncertain(&mut self, name: &str, set: &impl ToSet) -> Result<Uncertain> {
        let (place, set) = (Place::caller(), set.to_set());
        let region = set.region().map_err(|error| error.at(&place))?.clone();
        let source = self.edit().sources.add(name, region, None).map_err(|error| error.at(&place))?;
        Ok(Uncertain::new(source, self.ir.owner))
    }

    /// Declares a random vector, or a scenario index, whose distribution lies in `family`.
    #[track_caller]
    pub fn add_random(&mut self, name: &str, family: &impl ToAmbiguity) -> Result<Distribution> {
        let place = Place::caller();
        let law = family.to_ambiguity().0.map_err(|error| error.at(&place))?;
        let source = self.edit().sources.add(name, law.support(), Some(law)).map_err(|error| error.at(&place))?;
        Ok(Distribution::new(Uncertain::new(source, self.ir.owner)))
    }

    /// Gives the components of `uncertain` these keys, in order, in place of `0..dim`.
    #[track_caller]
    pub fn set_keys(&mut self, uncertain: &Uncertain, keys: impl IntoIterator<Item = impl ToKey>) -> Result<Uncertain> {
        let place = Place::caller();
        if uncertain.owner != self.ir.owner {
            return Err(crate::expr::foreign_handle().at(&place));
        }
        let keys = keys.into_iter().map(Key::of).collect();
        let layout = Layout::new(uncertain.name(), keys);
        let source = layout.and_then(|layout| self.edit().sources.set_layout(uncertain.source.index, layout));
        let source = source.map_err(|error| error.at(&place))?;
        Ok(Uncertain::new(source, self.ir.owner))
    }

    /// Adds a constraint. An unnamed one is called `c0`, `c1`, … after its position.
    #[track_caller]
    pub fn add(&mut self, constraint: Constraint) -> Result<()> {
        let labelled = constraint.is_named();
        let requirements = constraint.finish(self.ir.constraints.len(), Place::caller());
        for requirement in &requirements {
            self.ir.check_constraint(requirement, labelled)?;
        }
        requirements.into_iter().for_each(|requirement| self.edit().push_constraint(requirement, labelled));
        Ok(())
    }

    /// Sets the objective, in place of any earlier one.
    #[track_caller]
    pub fn set_objective(&mut self, objective: Objective) -> Result<()> {
        let goal = objective.finish(Place::caller());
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
        if family.is_adaptive() && !adaptive {
            let help = "ask for it with `Model::adaptive` or `use adaptive`, and read it through the solution's policy";
            return Err(Error::new(ErrorKind::UnknownName, "this is a decision rule, not a number", help)
                .about(name)
                .at(&place));
        }
        Ok(Vars::new(family.clone(), self.ir.owner))
    }

    /// The parameters last declared as `name`.
    #[track_caller]
    pub fn uncertain(&self, name: &str) -> Result<Uncertain> {
        let place = Place::caller();
        let source = self.ir.sources.iter().rfind(|source| source.name == name);
        let known = self.ir.sources.iter().map(|source| source.name.as_str());
        let source = source.ok_or_else(|| unknown("uncertain parameter", name, known).at(&place))?;
        Ok(Uncertain::new(source.clone(), self.ir.owner))
    }

    /// The distribution of the random vector last declared as `name`.
    #[track_caller]
    pub fn distribution(&self, name: &str) -> Result<Distribution> {
        let uncertain = self.uncertain(name)?;
        if uncertain.source.law.is_none() {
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
