//! Resolves the names in an expression and works out its profile.

use syn::{Error, Ident, Result};

use super::Checker;
use super::profile::{Curve, Profile};
use super::scenario::Reach;
use super::scope::{Arity, Meaning, Reading};
use crate::ast::{Arguments, ByScenario, Expr, Function, Kind, Measure, Over, Rust, Statistic, lone_name};
use crate::builtin::{self, Bend, Builtin, Takes};

/// Whether one of the language's functions is in the expression.
pub fn has_call(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Data(_) | Kind::Indexed(..) => false,
        Kind::Negate(inner) => has_call(inner),
        Kind::Sum(terms) => terms.iter().any(|term| has_call(&term.1)),
        Kind::Multiply(a, b) | Kind::Divide(a, b) | Kind::If(_, a, b) => has_call(a) || has_call(b),
        _ => true,
    }
}

fn literal_sign(rust: &Rust) -> Option<f64> {
    let Rust::Lit(literal) = rust else { return None };
    let digits = match &literal.lit {
        syn::Lit::Int(number) => number.base10_digits(),
        syn::Lit::Float(number) => number.base10_digits(),
        _ => return None,
    };
    digits.parse::<f64>().ok().filter(|value| *value != 0.0).map(f64::signum)
}

impl Checker {
    pub(super) fn expr(&mut self, expr: &mut Expr) -> Result<Profile> {
        self.scope.settle(expr)?;
        let span = expr.span;
        let profile = match &mut expr.kind {
            Kind::Data(_) | Kind::Indexed(..) | Kind::Either(..) => self.operand(expr, false)?,
            Kind::Entry(..) | Kind::Family(..) | Kind::Local(_) => self.operand(expr, false)?,
            Kind::Apply(Function::Builtin(builtin), arguments) => {
                let inner = self.builtin(builtin, arguments)?;
                // The logarithm of a sum of exponentials is convex.
                let is_open = builtin.name == "log" && inner.curves.iter().any(|curve| curve.word == "exp");
                inner.curved(builtin.name, span, builtin.bend.filter(|_| !is_open))
            }
            Kind::Negate(inner) => self.expr(inner)?.times(Some(-1.0)),
            Kind::Sum(terms) => {
                let add = |total: Profile, (subtracted, term): &mut (bool, Expr)| {
                    Ok(total.plus(self.expr(term)?.times(Some(if *subtracted { -1.0 } else { 1.0 }))))
                };
                terms.iter_mut().try_fold::<_, _, Result<_>>(Profile::default(), add)?.with_kinks_open()
            }
            Kind::Multiply(left, right) => self.expr(left)?.product(self.expr(right)?, span)?,
            Kind::Divide(left, right) => match (self.expr(left)?, self.expr(right)?) {
                (left, right) if right.is_data() => left.times(right.sign),
                (left, right) if right.has_decision => left.plus(right).curved("/", span, None),
                (left, right) => left.product(right.curved("/", span, None), span)?,
            },
            Kind::If(condition, then, otherwise) => {
                self.scope.rust(condition)?;
                self.expr(then)?.plus(self.expr(otherwise)?)
            }
            Kind::Dot(left, right) => self.vector(left)?.product(self.vector(right)?, span)?,
            Kind::Apply(function, arguments) => {
                let inner = self.arguments(arguments)?;
                match function {
                    Function::Sum | Function::Builtin(_) => inner,
                    Function::Max => inner.inside("max", span, Bend::Convex)?,
                    Function::Min => inner.inside("min", span, Bend::Concave)?,
                    Function::Abs => inner.inside("abs", span, Bend::Convex)?,
                    Function::Square => inner.inside("square", span, Bend::Convex)?,
                    Function::Norm(p) => match self.expr(p)?.is_data() {
                        true => inner.inside("norm", span, Bend::Convex)?,
                        false => return Err(Error::new(p.span, "the `p` of a norm is a number")),
                    },
                }
            }
            Kind::Extreme(is_sup, over, body) => self.extreme(*is_sup, over, body, span)?,
            Kind::Statistic(statistic) => self.statistic(statistic, span)?,
        };
        expr.is_data = profile.is_data();
        Ok(profile)
    }

    /// The profile of what the function is applied to.
    fn builtin(&mut self, builtin: &Builtin, arguments: &mut Arguments) -> Result<Profile> {
        let (Arguments::Listed(items), Takes::Exponent | Takes::Points | Takes::Form) =
            (&mut *arguments, builtin.takes)
        else {
            return self.arguments(arguments);
        };
        let mut profile =
            if builtin.takes == Takes::Form { self.vector(&mut items[0])? } else { self.expr(&mut items[0])? };
        for item in &mut items[1..] {
            let own = if builtin.takes == Takes::Exponent { self.expr(item)? } else { self.vector(item)? };
            let is_uncertain = matches!(&item.kind, Kind::Family(name, picks) if picks.is_empty() && !self.scope.sources(name).is_empty());
            let message = match builtin.takes {
                Takes::Form if is_uncertain => None,
                Takes::Form => Some("the matrix of `quad_form` is data or an uncertain vector; for any other write `sum(i in .., j in .., ..)`".to_owned()),
                _ => Some(format!("only the first argument of `{}` can belong to the model", builtin.name)),
            };
            if let Some(message) = message.filter(|_| !own.is_data() || matches!(item.kind, Kind::Family(..))) {
                return Err(Error::new(item.span, message));
            }
            profile = profile.plus(own);
        }
        Ok(profile)
    }

    pub(super) fn arguments(&mut self, arguments: &mut Arguments) -> Result<Profile> {
        if let Arguments::Vector(only) = arguments {
            self.scope.settle(only)?;
            if let Kind::Apply(..) = only.kind {
                let kind = std::mem::replace(&mut only.kind, Kind::Sum(Vec::new()));
                *arguments = Arguments::Listed(vec![Expr::new(only.span, kind)]);
            }
        }
        match arguments {
            Arguments::Listed(items) => {
                items.iter_mut().try_fold(Profile::default(), |total, item| Ok(total.plus(self.expr(item)?)))
            }
            Arguments::Vector(list) => self.vector(list),
            Arguments::Each(loops, body) => {
                let mark = self.scope.mark();
                self.loops(loops)?;
                let profile = self.expr(body)?;
                self.scope.close(mark);
                Ok(Profile { sign: None, ..profile })
            }
        }
    }

    fn vector(&mut self, list: &mut Expr) -> Result<Profile> {
        self.scope.settle(list)?;
        if !matches!(list.kind, Kind::Data(_) | Kind::Indexed(..)) {
            return Err(Error::new(
                list.span,
                "this must be a list, and lists have no arithmetic; write `sum(j in 0..n, ..)` over their entries",
            ));
        }
        Ok(Profile { sign: None, ..self.operand(list, true)? })
    }

    /// Refuses a function that the language does not have, applied to the model.
    fn check_function(&self, call: &Rust) -> Result<()> {
        let Rust::Call(syn::ExprCall { func, .. }) = call else { return Ok(()) };
        let Some((function, name)) = lone_name(func).zip(self.scope.model_name_in(call)) else { return Ok(()) };
        let message = if *function == name {
            format!("indices go in square brackets: `{name}[i]`")
        } else {
            format!(
                "`{function}` is not a function of the language, so it cannot take `{name}`; the functions are {}",
                builtin::listed()
            )
        };
        Err(Error::new(function.span(), message))
    }

    /// A name, perhaps indexed, or other Rust data. `as_list` says that it stands for a list.
    fn operand(&mut self, expr: &mut Expr, as_list: bool) -> Result<Profile> {
        let (base, groups): (&mut Rust, &[Vec<Rust>]) = match &mut expr.kind {
            Kind::Data(base) => (base, &[]),
            Kind::Indexed(base, groups) => (base, groups),
            _ => return Ok(Profile::default()),
        };
        groups.iter().flatten().try_for_each(|index| self.scope.rust(index))?;
        let named = if let (Rust::Reference(borrow), true) = (&*base, as_list) { &borrow.expr } else { &*base };
        let Some(name) = lone_name(named).cloned() else {
            self.check_function(base)?;
            self.scope.value(base, Reading::Value)?;
            return Ok(Profile { sign: literal_sign(base), ..Profile::default() });
        };
        let whole = if as_list { Reading::List } else { Reading::Number };
        self.scope.note(&name, if groups.is_empty() { whole } else { Reading::Value });
        self.scope.check_in_reach(&name)?;
        self.scope.use_scenario_let(&name)?;
        let at = |names: &[Ident]| names.iter().map(|other| (other.clone(), name.span())).collect();
        let (arity, profile) = match self.scope.find(&name).cloned() {
            Some(Meaning::Variable { arity, sees, is_continuous }) => (
                arity,
                Profile {
                    symbolic: true,
                    has_decision: true,
                    has_continuous: is_continuous,
                    uncertain: at(&sees),
                    ..Profile::default()
                },
            ),
            Some(Meaning::Uncertain { arity, .. }) => (
                arity,
                Profile {
                    symbolic: true,
                    has_parameter: true,
                    uncertain: at(&self.scope.sources(&name)),
                    ..Profile::default()
                },
            ),
            Some(Meaning::Local { arity, profile, .. }) => {
                self.locals_read += 1;
                (arity, profile)
            }
            Some(Meaning::Distribution(sample)) => {
                return Err(Error::new(name.span(), format!("`{name}` is a distribution; its outcome is `{sample}`")));
            }
            Some(Meaning::Scenario) => {
                return Err(Error::new(
                    name.span(),
                    format!(
                        "`{name}` is used both as a scenario number and as a random vector; it is one or the other"
                    ),
                ));
            }
            Some(Meaning::Undecided(_) | Meaning::Data | Meaning::ScenarioData(_)) | None => {
                return Ok(Profile::default());
            }
        };
        let is_local =
            matches!(self.scope.find(&name), Some(Meaning::Local { arity: Some(arity), .. }) if *arity.end() == 0);
        let indices = match groups {
            [] => Vec::new(),
            [only] => only.clone(),
            [_, second, ..] => {
                return Err(Error::new_spanned(
                    &second[0],
                    format!("put all indices in one pair of brackets: `{name}[i, j]`"),
                ));
            }
        };
        let is_slice = indices.iter().any(|index| matches!(index, Rust::Range(_)));
        if is_slice && !as_list {
            return Err(Error::new(
                name.span(),
                format!("this slice of `{name}` is a list; use it in `sum`, `dot`, `max`, `min` or a norm"),
            ));
        } else if !(as_list && indices.is_empty()) {
            check_arity(&name, &arity, indices.len(), as_list)?;
        }
        expr.kind = if is_local {
            Kind::Local(name)
        } else if as_list {
            Kind::Family(name, indices)
        } else {
            Kind::Entry(name, indices)
        };
        Ok(profile)
    }

    fn extreme(&mut self, is_sup: bool, over: &mut Over, body: &mut Expr, span: proc_macro2::Span) -> Result<Profile> {
        let (mark, depth) = (self.scope.mark(), self.distributions.len());
        let name = match over {
            Over::New(binder) => {
                self.binder(binder).map(|()| binder.distribution.as_ref().unwrap_or(&binder.name).clone())?
            }
            Over::Declared(name) | Over::Scenarios(ByScenario { index: name, .. }) => name.clone(),
        };
        let (word, bend) = if is_sup { ("sup", Bend::Convex) } else { ("inf", Bend::Concave) };
        let is_read =
            |index: &Ident| *index == name && self.scope.reads_as_index(body, index, Reach::OutsideStatistics);
        if let Some(under) = self.scope.indices_read(is_read).pop() {
            let (profile, mut loops) = self.for_each_scenario([under], |checker| checker.expr(body))?;
            *over = Over::Scenarios(loops.remove(0));
            return Profile { symbolic: true, ..profile }.binding(&name).inside(word, span, bend);
        }
        let sample = match self.scope.find(&name) {
            Some(Meaning::Distribution(sample)) => Some(sample.clone()),
            Some(Meaning::Uncertain { .. }) => None,
            _ => {
                return Err(Error::new(
                    name.span(),
                    format!("`{name}` is not declared uncertain; write `{name} in SET` here"),
                ));
            }
        };
        let whole = self.scope.sources(&name).into_iter().next().unwrap_or_else(|| name.clone());
        self.distributions.extend(sample.as_ref().map(|_| name.clone()));
        let profile = self.expr(body)?;
        self.distributions.truncate(depth);
        self.scope.close(mark);
        let Some(sample) = sample else { return profile.binding(&whole).inside(word, span, bend) };
        if let (Over::New(_), Some((_, at))) = (&over, profile.uncertain.iter().find(|(other, _)| *other == sample)) {
            return Err(Error::new(
                *at,
                format!("`{sample}` is random: put it inside `E[..]`, `Pr[..]` or a risk measure"),
            ));
        }
        // Either side of a convex body is convex where the extreme distribution is known; the model says if it is not.
        let mut profile = Profile { symbolic: true, sign: None, ..profile };
        profile.curves.push(Curve { word, span, bend: None });
        Ok(profile)
    }

    fn statistic(&mut self, statistic: &mut Statistic, span: proc_macro2::Span) -> Result<Profile> {
        let under = self.distributions.last().and_then(|name| match self.scope.find(name) {
            Some(Meaning::Distribution(sample)) => Some((name.clone(), sample.clone())),
            _ => None,
        });
        let (distribution, sample) = under.ok_or_else(|| {
            Error::new(span, "this needs a distribution: put it inside `sup P in FAMILY, z ~ P:` or `sup P:`")
        })?;
        if let Measure::Risk(measure) = &mut statistic.of {
            self.constructed(measure)?;
        }
        let by_scenario = self.scope.reads_as_index(&statistic.body, &sample, Reach::Everywhere);
        let under = by_scenario.then(|| (distribution.clone(), sample.clone()));
        self.averaged.push(sample.clone());
        let (profile, mut by_scenario) = self.for_each_scenario(under, |checker| checker.expr(&mut statistic.body))?;
        self.check_averaged(&profile, &distribution)?;
        self.averaged.pop();
        // A statistic of a scenario index is also over the vectors that have a set or a family in each scenario.
        let within = profile.uncertain.iter().map(|(name, _)| name.clone());
        let within: Vec<_> = within.filter(|name| self.scope.sources(name).get(1) == Some(&sample)).collect();
        let profile = within.iter().fold(profile.binding(&sample), Profile::binding);
        statistic.by_scenario = by_scenario.pop();
        statistic.distribution = Some(distribution);
        match statistic.of {
            Measure::Mean => Ok(profile),
            Measure::Probability => profile.inside("Pr", span, Bend::Convex),
            Measure::Risk(_) => profile.inside("a risk measure", span, Bend::Convex),
        }
    }

    /// A statistic is under the innermost distribution alone. In `sup P: sup Q: E[a + b]` it would seem to average the
    /// random vector of `P` too, which in fact would range over its whole support.
    fn check_averaged(&self, profile: &Profile, innermost: &Ident) -> Result<()> {
        let enclosing = self.scope.distributions().filter(|(name, _)| self.distributions.contains(name));
        let left_out: Vec<_> = enclosing.map(|pair| pair.1).filter(|sample| !self.averaged.contains(sample)).collect();
        profile.uncertain.iter().find(|(name, _)| left_out.contains(&name)).map_or(Ok(()), |(name, span)| {
            let message = format!(
                "this statistic is under the last `{innermost}` only, which is not the distribution of `{name}`; give each distribution its own name, `sup` and statistic, or put both vectors in one family"
            );
            Err(Error::new(*span, message))
        })
    }
}

fn check_arity(name: &Ident, arity: &Arity, given: usize, as_list: bool) -> Result<()> {
    let Some(arity) = arity.as_ref().filter(|arity| !arity.contains(&given)) else { return Ok(()) };
    let count = |count: usize| if count == 1 { "1 index".to_owned() } else { format!("{count} indices") };
    let fix = match (given, *arity.end()) {
        (_, 0) => "drop the brackets, or declare it with an index".to_owned(),
        (0, _) => format!("write `{name}[i]`, or use the whole family in `sum` or `dot`"),
        (_, 1) => format!("give one; a key that is a tuple goes in parentheses, `{name}[(i, j)]`"),
        _ if as_list => "write `..` for an index that runs over everything".to_owned(),
        _ => "give one for each".to_owned(),
    };
    Err(Error::new(name.span(), format!("`{name}` takes {} but is given {given}: {fix}", count(*arity.end()))))
}
