//! A model as stable, readable text.

use std::fmt::{self, Display, Formatter, Write};

use robmod_backends::Sense;

use super::{Ir, Label, Model, Source, VarFamily};
use crate::data::Shown;
use crate::expr::{Atom, Compound, Convex, Expr, NONE, Random, Side, Statistic, Term};

/// Gives variables and parameters the names that the user gave them.
#[derive(Clone, Copy)]
pub(crate) struct Namer<'a>(pub &'a Ir);

impl Namer<'_> {
    pub fn var(&self, var: usize) -> String {
        let (family, position) = self.0.locate(var);
        family.entry_name(position)
    }

    pub fn param(&self, param: u32) -> String {
        self.0.sources.name_of(param)
    }

    /// `z[0] x[1]`: a term without its coefficient.
    pub fn factors(&self, term: &Term) -> String {
        match (term.param, term.var) {
            (NONE, var) => self.var(var as usize),
            (param, NONE) => self.param(param),
            (param, var) => format!("{} {}", self.param(param), self.var(var as usize)),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let (uncertain, certain) = expr.split_terms();
        let terms = certain.iter().chain(uncertain).map(|term| (term.coef, self.factors(term)));
        let sign = |atom: &Atom| if let Atom::Convex(function, _) = atom { function.written().1 } else { 1.0 };
        let atoms = expr.atoms().iter().map(|(weight, atom)| (sign(atom) * weight, self.atom(atom)));
        write_terms(terms.chain(atoms), expr.constant)
    }

    fn atom(&self, atom: &Atom) -> String {
        let inside = atom.children().iter().map(|child| self.expr(child)).collect::<Vec<_>>().join(", ");
        match atom {
            Atom::Max(_) => format!("max({inside})"),
            Atom::Abs(_) => format!("abs({inside})"),
            Atom::Square(_) => format!("square({inside})"),
            Atom::Norm(p, _) => format!("norm{}({inside})", Shown(*p)),
            Atom::Convex(Convex::QuadOverLin, x) => format!("square({}) / ({})", self.expr(&x[0]), self.expr(&x[1])),
            Atom::Convex(Convex::Power(p), _) => format!("pow({inside}, {})", Shown(*p)),
            Atom::Convex(function, _) => format!("{}({inside})", function.written().0),
            Atom::Compound(Compound::Piecewise(points), _) => {
                let points = points.iter().map(|&(x, y)| format!(", ({}, {})", Shown(x), Shown(y)));
                format!("piecewise({inside}{})", points.collect::<String>())
            }
            Atom::Compound(Compound::Any, _) => format!("min({inside})"),
            Atom::Compound(function, _) => format!("{}({inside})", function.name()),
            Atom::Sup(binding, _) => format!("(sup {}: {inside})", membership(&self.0.sources[binding.source])),
            Atom::Ambiguous(binding, side, _) => {
                let (source, side) = (&self.0.sources[binding.source], if *side == Side::Sup { "sup" } else { "inf" });
                let family = source.ambiguity.as_ref().map_or("", |law| law.name());
                format!("({side} P in {family}, {} ~ P: {inside})", source.name)
            }
            Atom::Statistic(_, statistic, random) => {
                let inside = if matches!(random, Random::Scenarios(_)) { format!("({inside})") } else { inside };
                match statistic {
                    Statistic::Mean => format!("E[{inside}]"),
                    Statistic::Probability => format!("Pr[{inside} > 0]"),
                    Statistic::Risk(measure) => format!("{measure}[loss = {inside}]"),
                }
            }
        }
    }
}

fn membership(source: &Source) -> String {
    format!("{} in {}", source.name, source.region.name())
}

/// `2 x - y + 3`, from coefficients with names and a constant.
pub(crate) fn write_terms(terms: impl Iterator<Item = (f64, impl Display)>, constant: f64) -> String {
    let mut text = String::new();
    let sign = |text: &str, value: f64| match (text.is_empty(), value < 0.0) {
        (true, false) => "",
        (true, true) => "-",
        (false, false) => " + ",
        (false, true) => " - ",
    };
    for (coefficient, name) in terms {
        let size = Shown(coefficient.abs()).to_string();
        let size = if size == "1" { String::new() } else { size + " " };
        _ = write!(text, "{}{size}{name}", sign(&text, coefficient));
    }
    if constant != 0.0 || text.is_empty() {
        _ = write!(text, "{}{}", sign(&text, constant), Shown(constant.abs()));
    }
    text
}

/// `lower <= middle <= upper`, without the sides that are infinite.
pub(crate) fn write_range(lower: f64, middle: &str, upper: f64) -> String {
    match (lower.is_finite(), upper.is_finite()) {
        _ if lower == upper => format!("{middle} == {}", Shown(upper)),
        (true, true) => format!("{} <= {middle} <= {}", Shown(lower), Shown(upper)),
        (true, false) => format!("{middle} >= {}", Shown(lower)),
        (false, true) => format!("{middle} <= {}", Shown(upper)),
        (false, false) => format!("{middle} free"),
    }
}

pub(crate) fn sense_word(sense: Sense) -> &'static str {
    if sense == Sense::Minimize { "minimize" } else { "maximize" }
}

fn via(label: &Label) -> String {
    label.method.as_ref().map_or_else(String::new, |method| format!(" via {method}"))
}

fn write_family(f: &mut Formatter<'_>, namer: Namer<'_>, family: &VarFamily) -> fmt::Result {
    let count = family.layout.len();
    let line = |f: &mut Formatter<'_>, name: &str, position: usize| {
        let column = family.column(position);
        write!(
            f,
            "var {}{}",
            write_range(column.lower, name, column.upper),
            if column.integer { ", integer" } else { "" }
        )?;
        for (at, run) in family.sees.get(position).into_iter().flatten().enumerate() {
            write!(f, "{}{}", if at == 0 { ", sees " } else { ", " }, namer.param(run.start))?;
            if run.len() > 1 {
                write!(f, " .. {}", namer.param(run.end - 1))?;
            }
        }
        family.method.as_ref().map_or(Ok(()), |method| write!(f, " via {method}"))?;
        writeln!(f)
    };
    if count > 1 && family.bounds.len() == 1 && !family.is_adaptive() {
        line(f, &format!("{} .. {}", family.entry_name(0), family.entry_name(count - 1)), 0)
    } else {
        (0..count).try_for_each(|position| line(f, &family.entry_name(position), position))
    }
}

impl Display for Model {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (ir, namer) = (&*self.ir, Namer(&self.ir));
        ir.families.iter().try_for_each(|family| write_family(f, namer, family))?;
        if let Some(goal) = &ir.objective {
            writeln!(
                f,
                "{}: {} {}{}",
                goal.label.name,
                sense_word(goal.sense),
                namer.expr(&goal.expr),
                via(&goal.label)
            )?;
        }
        for constraint in &ir.constraints {
            write!(f, "{}: ", constraint.label.name)?;
            for (source, _) in ir.sources.group(&constraint.expr.free_params(), |&param| param) {
                write!(f, "forall {}: ", membership(&source))?;
            }
            writeln!(
                f,
                "{}{}",
                write_range(constraint.lower, &namer.expr(&constraint.expr), constraint.upper),
                via(&constraint.label)
            )?;
        }
        Ok(())
    }
}
