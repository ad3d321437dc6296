//! Resolves names and catches, at the user's own tokens, what can be known without running.

mod binding;
mod expression;
mod profile;
mod scenario;
mod scope;

use proc_macro2::Span;
use syn::{Error, Ident, Result};

use scenario::{Reach, Under};
use scope::{Meaning, Reading, Scope};

use crate::ast::{
    Binder, Expr, Imported, Input, Loop, Objective, Product, Relation, Rust, Seen, Statement, Var, custom_set,
};
use crate::builtin::Bend;
use crate::fractions;

struct Checker {
    scope: Scope,
    product: Product,
    extends: bool,
    /// How many blocks enclose the statement, and whether one is a loop.
    depth: usize,
    in_loop: bool,
    has_objective: bool,
    /// The distributions of the enclosing `sup P` and `inf P`, innermost last.
    distributions: Vec<Ident>,
    /// The random vectors of the enclosing statistics.
    averaged: Vec<Ident>,
    /// How often a `let` of model arithmetic has been read.
    locals_read: usize,
    custom_sets: Vec<Ident>,
}

pub fn resolve(input: &mut Input, product: Product) -> Result<()> {
    let scope = Scope::new(&input.statements);
    let mut checker = Checker {
        scope,
        product,
        extends: input.base.is_some(),
        depth: 0,
        in_loop: false,
        has_objective: false,
        distributions: Vec::new(),
        averaged: Vec::new(),
        locals_read: 0,
        custom_sets: Vec::new(),
    };
    if product == Product::Set
        && !matches!(
            input.statements.iter().find(|statement| !matches!(statement, Statement::Let(_))),
            Some(Statement::Var(_))
        )
    {
        return Err(Error::new(Span::call_site(), "a set starts by declaring its components: `var z[n];`"));
    }
    name_blocks(input, product)?;
    checker.statements(&mut input.statements)?;
    input.custom_sets = checker.custom_sets;
    Ok(())
}

/// The blocks of a set are its first variables.
fn name_blocks(input: &mut Input, product: Product) -> Result<()> {
    let mut declared = input.statements.iter().filter_map(|statement| match statement {
        Statement::Var(var) => Some(&var.name),
        _ => None,
    });
    if input.blocks.is_empty() {
        input.blocks.extend(declared.next().cloned());
        return Ok(());
    }
    let message = match product {
        Product::Model => "only an `uncertainty_set!` ends with the names of its blocks",
        Product::Set => "the blocks of a set are its first variables, in the order in which they are declared",
    };
    let stray = input.blocks.iter().find(|block| product == Product::Model || declared.next() != Some(block));
    stray.map_or(Ok(()), |block| Err(Error::new(block.span(), message)))
}

impl Checker {
    fn statements(&mut self, statements: &mut [Statement]) -> Result<()> {
        let mut marks = Vec::new();
        for statement in statements.iter_mut() {
            marks.push(self.scope.mark());
            self.statement(statement)?;
        }
        let mut named = Vec::new();
        for statement in statements.iter_mut().rev() {
            // Of the `let`s of one name only the last is still in reach, unless another declaration has taken it.
            if let Statement::Let(binding) = statement {
                binding.handle.take_if(|name| {
                    let is_last = !named.contains(name);
                    named.push(name.clone());
                    !is_last || !matches!(self.scope.find(name), Some(Meaning::Local { .. }))
                });
            }
        }
        // Only now is it known what reads a `let` of plain data. A later one may read an earlier one.
        for (statement, mark) in statements.iter_mut().zip(marks).rev() {
            let reading = self.scope.close(mark);
            if let Statement::Let(binding) = statement
                && binding.undecided
            {
                self.decide(binding, reading)?;
            }
        }
        Ok(())
    }

    fn block(&mut self, statements: &mut [Statement]) -> Result<()> {
        self.depth += 1;
        self.statements(statements)?;
        self.depth -= 1;
        Ok(())
    }

    /// A statement that reads a scenario index holds in each scenario.
    fn in_each_scenario(&mut self, statement: &mut Statement, under: Under) -> Result<()> {
        let was_in_loop = std::mem::replace(&mut self.in_loop, true);
        let ((), mut loops) = self.for_each_scenario([under], |checker| checker.statement(statement))?;
        self.in_loop = was_in_loop;
        let inner = std::mem::replace(statement, Statement::For(Vec::new(), Vec::new()));
        *statement = Statement::InEachScenario(loops.remove(0), vec![inner]);
        Ok(())
    }

    fn statement(&mut self, statement: &mut Statement) -> Result<()> {
        let (mark, read) =
            (self.scope.mark(), self.scope.indices_read(|index| self.scope.statement_reads(statement, index)));
        if let Some(under) = read.into_iter().next() {
            return self.in_each_scenario(statement, under);
        }
        match statement {
            Statement::InEachScenario(..) => {}
            Statement::Var(var) => return self.var(var),
            Statement::Uncertain(binder) => return self.uncertain(binder),
            Statement::Use(name, imported) => return self.import(name, imported),
            Statement::Let(binding) => return self.binding(binding),
            Statement::For(loops, body) => {
                let was_in_loop = std::mem::replace(&mut self.in_loop, true);
                self.loops(loops)?;
                self.block(body)?;
                self.in_loop = was_in_loop;
            }
            Statement::If(condition, then, otherwise) => {
                self.scope.rust(condition)?;
                if let syn::Expr::Let(test) = &**condition {
                    self.scope.shadow(&test.pat);
                }
                let before = self.has_objective;
                self.block(then)?;
                self.scope.close(mark);
                let in_first = std::mem::replace(&mut self.has_objective, before);
                self.block(otherwise)?;
                self.has_objective |= in_first;
            }
            Statement::Forall(binders, body) => {
                if let Some(distribution) = binders.iter().find_map(|binder| binder.distribution.as_ref()) {
                    return Err(Error::new(
                        distribution.span(),
                        format!(
                            "over distributions write `sup {distribution} in ..:` on the small side of the constraint"
                        ),
                    ));
                }
                binders.iter_mut().try_for_each(|binder| self.binder(binder))?;
                self.block(body)?;
            }
            Statement::Constraint(constraint) => {
                constraint.label.iter().flat_map(|label| &label.key).try_for_each(|key| self.scope.rust(key))?;
                constraint.via.iter_mut().try_for_each(|via| self.constructed(via))?;
                self.relation(&mut constraint.relation)?;
                if let Relation::AtMost(a, b) | Relation::AtLeast(a, b) | Relation::Equal(a, b) = &constraint.relation {
                    constraint.lacks_use = self.extends && a.is_data && b.is_data;
                }
            }
            Statement::Objective(objective) => self.objective(objective)?,
        }
        self.scope.close(mark);
        Ok(())
    }

    fn at_top(&self, name: &Ident) -> Result<()> {
        if self.depth > 0 {
            return Err(Error::new(
                name.span(),
                format!("declare `{name}` outside any block, with an index for each loop: `{name}[i in ..]`"),
            ));
        }
        match self.scope.find(name) {
            Some(Meaning::Variable { .. } | Meaning::Uncertain { .. } | Meaning::Distribution(_)) => {
                Err(Error::new(name.span(), format!("`{name}` is declared already; rename one of them")))
            }
            _ => Ok(()),
        }
    }

    /// A set, a family of distributions, a risk measure or a method.
    fn constructed(&mut self, rust: &mut Rust) -> Result<()> {
        fractions::for_each_part(rust, true, &mut |part| {
            // A name with a capital may be a constant or a unit struct, which `let` cannot bind again.
            let is_local = |name: &&Ident| !name.to_string().starts_with(char::is_uppercase);
            let outer = custom_set(part).filter(|name| self.scope.find(name).is_none()).filter(is_local);
            self.custom_sets.extend(outer.cloned());
        });
        self.scope.value(rust, Reading::Argument)
    }

    fn loops(&mut self, loops: &mut [Loop]) -> Result<()> {
        for each in loops {
            let is_list = matches!(each.domain, Rust::Array(_));
            self.scope.value(&mut each.domain, if is_list { Reading::Value } else { Reading::Rust })?;
            each.pattern.iter().for_each(|pattern| self.scope.shadow(pattern));
            each.filter.iter().try_for_each(|filter| self.scope.rust(filter))?;
        }
        Ok(())
    }

    fn var(&mut self, var: &mut Var) -> Result<()> {
        self.at_top(&var.name)?;
        let mark = self.scope.mark();
        self.loops(&mut var.indices)?;
        let reads = |index: &Ident| {
            var.lower
                .iter()
                .chain(&var.upper)
                .any(|bound| self.scope.reads_as_index(bound, index, Reach::OutsideStatistics))
        };
        let (_, mut loops) = self.for_each_scenario(self.scope.indices_read(reads).pop(), |checker| {
            var.lower.iter_mut().chain(&mut var.upper).try_for_each(|bound| match checker.expr(bound)?.is_data() {
                true => Ok(()),
                false => Err(Error::new(bound.span, "a bound is a number; write this as a constraint of its own")),
            })
        })?;
        var.bounds_by_scenario = loops.pop();
        let seen = var.sees.iter_mut().map(|seen| self.seen(seen)).collect::<Result<Vec<_>>>()?;
        let sees = seen.iter().flat_map(|name| self.scope.sources(name)).collect();
        self.scope.close(mark);
        var.via.iter_mut().try_for_each(|via| self.constructed(via))?;
        if let (Some(via), []) = (&var.via, &var.sees[..]) {
            return Err(Error::new_spanned(via, "`via` says how a variable adapts, so it needs `sees` too"));
        }
        self.scope.declare(
            &var.name,
            Meaning::Variable { arity: scope::arity(&var.indices), sees, is_continuous: var.domain.is_none() },
        );
        Ok(())
    }

    /// Returns the name of the vector or index that is seen.
    fn seen(&mut self, seen: &mut Seen) -> Result<Ident> {
        if let Some((name, picks)) = &seen.source
            && matches!(self.scope.find(name), Some(Meaning::Uncertain { .. }))
        {
            seen.event = None;
            return picks.iter().try_for_each(|pick| self.scope.rust(pick)).map(|()| name.clone());
        }
        let reads = |index: &Ident| seen.event.as_ref().is_some_and(|event| self.scope.rust_reads(event, index));
        match (&self.scope.indices_read(reads)[..], &seen.event, seen.source.take()) {
            ([under], Some(event), _) => {
                seen.by_scenario =
                    self.for_each_scenario([under.clone()], |checker| checker.scope.rust(event))?.1.pop();
                Ok(under.1.clone())
            }
            ([], _, Some((name, _))) => Err(Error::new(
                name.span(),
                format!("a variable sees what is declared before it as `uncertain {name} in ..;`"),
            )),
            (_, event, _) => Err(Error::new_spanned(
                event,
                "a variable sees an uncertain vector, a slice of one, or a function of one scenario index",
            )),
        }
    }

    fn uncertain(&mut self, binder: &mut Binder) -> Result<()> {
        let name = &binder.name;
        if self.depth > 0 {
            let message = format!(
                "an `uncertain` holds for the whole model: declare it outside any block, over one set for all passes of the loop. For a vector that only these constraints share, write `forall {name} in SET {{ .. }}`"
            );
            return Err(Error::new(name.span(), message));
        }
        binder.names().iter().try_for_each(|name| self.at_top(name))?;
        let under = self.scope.indices_read(|index| self.scope.rust_reads(&binder.set, index));
        if under.len() > 1 {
            let message = "this set depends on two scenario indices; list their pairs as the scenarios of one";
            return Err(Error::new_spanned(&binder.set, message));
        }
        binder.given = self.for_each_scenario(under, |checker| checker.constructed(&mut binder.set))?.1.pop();
        self.bind(binder)
    }

    fn binder(&mut self, binder: &mut Binder) -> Result<()> {
        self.constructed(&mut binder.set).and_then(|()| self.bind(binder))
    }

    fn bind(&mut self, binder: &mut Binder) -> Result<()> {
        let mark = self.scope.mark();
        self.loops(&mut binder.indices)?;
        self.scope.close(mark);
        let arity = if binder.indices.is_empty() { Some(0..=1) } else { scope::arity(&binder.indices) };
        let (arity, given) =
            (arity.filter(|_| binder.blocks.is_empty()), binder.given.as_ref().map(|each| &each.index));
        self.declare_uncertain(binder.names(), arity, binder.distribution.as_ref(), given);
        Ok(())
    }

    fn declare_uncertain(
        &mut self,
        names: &[Ident],
        arity: scope::Arity,
        under: Option<&Ident>,
        given: Option<&Ident>,
    ) {
        let meaning = Meaning::Uncertain { arity, whole: names[0].clone(), given: given.cloned() };
        names.iter().for_each(|name| self.scope.declare(name, meaning.clone()));
        under.into_iter().for_each(|under| self.scope.declare(under, Meaning::Distribution(names[0].clone())));
    }

    fn import(&mut self, name: &Ident, imported: &Imported) -> Result<()> {
        if !self.extends {
            return Err(Error::new(
                name.span(),
                "`use` takes a name from the model being extended: start with `extend model;`",
            ));
        }
        self.at_top(name)?;
        match imported {
            Imported::Uncertain(under) => {
                self.declare_uncertain(std::slice::from_ref(name), None, under.as_ref(), None)
            }
            _ => self.scope.declare(name, Meaning::Variable { arity: None, sees: Vec::new(), is_continuous: false }),
        }
        Ok(())
    }

    fn relation(&mut self, relation: &mut Relation) -> Result<()> {
        let sides: Vec<(&mut Expr, Bend)> = match relation {
            Relation::AtMost(small, large) | Relation::AtLeast(large, small) => {
                vec![(small, Bend::Convex), (large, Bend::Concave)]
            }
            Relation::Equal(left, right) => vec![(left, Bend::Straight), (right, Bend::Straight)],
            Relation::Between(lower, middle, upper) => {
                vec![(lower, Bend::Convex), (middle, Bend::Straight), (upper, Bend::Concave)]
            }
            Relation::Implies(condition, consequence) => {
                return self.relation(condition).and_then(|()| self.relation(consequence));
            }
            Relation::Joined(_, loops, relations) => {
                let mark = self.scope.mark();
                self.loops(loops)?;
                relations.iter_mut().try_for_each(|relation| self.relation(relation))?;
                self.scope.close(mark);
                return Ok(());
            }
            Relation::Semidefinite(entries) => return self.arguments(entries).map(drop),
        };
        sides.into_iter().try_for_each(|(side, allowed)| self.expr(side)?.require(allowed))
    }

    fn objective(&mut self, objective: &mut Objective) -> Result<()> {
        let refuse = |message| Err(Error::new(objective.sense.span(), message));
        if self.product == Product::Set {
            return refuse("a set has no objective");
        } else if self.in_loop || std::mem::replace(&mut self.has_objective, true) {
            return refuse("a model has one objective; add the parts up with `+` or `sum`");
        } else if let Some(key) = objective.label.as_ref().and_then(|label| label.key.first()) {
            return Err(Error::new_spanned(key, "the objective's label has no index"));
        }
        objective.via.iter_mut().try_for_each(|via| self.constructed(via))?;
        let (profile, minimizes) = (self.expr(&mut objective.expr)?, objective.sense == "minimize");
        profile.require(if minimizes { Bend::Convex } else { Bend::Concave })?;
        profile.uncertain.first().map_or(Ok(()), |(name, span)| {
            let side = if minimizes { "sup" } else { "inf" };
            Err(Error::new(
                *span,
                format!(
                    "the objective depends on the uncertain `{name}`; take its worst case: `{} {side} {name}: ..`",
                    objective.sense
                ),
            ))
        })
    }
}
