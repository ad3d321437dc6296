//! What an expression depends on and how it bends, as far as its text shows.

use proc_macro2::Span;
use syn::{Error, Ident, Result};

use crate::builtin::{self, Bend};

/// A nonlinear part: the word for it, where it is, and how it bends. `None` if data decides that.
#[derive(Clone)]
pub struct Curve {
    pub word: &'static str,
    pub span: Span,
    pub bend: Option<Bend>,
}

#[derive(Clone, Default)]
pub struct Profile {
    /// Whether it holds a decision, or anything else that is not a plain number.
    pub symbolic: bool,
    pub has_decision: bool,
    /// Whether one of its decisions is known not to be binary.
    pub has_continuous: bool,
    /// The uncertain names that it depends on and does not bind, with where.
    pub uncertain: Vec<(Ident, Span)>,
    /// Whether one of those is a factor, and not only seen by a rule.
    pub has_parameter: bool,
    pub curves: Vec<Curve>,
    /// The sign, if the text is a literal number.
    pub sign: Option<f64>,
}

impl Profile {
    pub fn is_data(&self) -> bool {
        !self.symbolic
    }

    pub fn plus(mut self, other: Profile) -> Profile {
        self.symbolic |= other.symbolic;
        self.has_decision |= other.has_decision;
        self.has_continuous |= other.has_continuous;
        self.has_parameter |= other.has_parameter;
        self.uncertain.extend(other.uncertain);
        self.curves.extend(other.curves);
        Profile { sign: None, ..self }
    }

    /// Maxima that bend both ways in one sum may have the same kink, which is for the model to find.
    pub fn with_kinks_open(mut self) -> Profile {
        let is_kink = |curve: &Curve| ["max", "min", "abs"].contains(&curve.word);
        let has_other = |bend: Bend| self.curves.iter().any(|curve| is_kink(curve) && curve.bend != Some(bend));
        if has_other(Bend::Convex) && has_other(Bend::Concave) {
            self.curves.iter_mut().filter(|curve| is_kink(curve)).for_each(|curve| curve.bend = None);
        }
        self
    }

    /// Times a number of this sign, if it is known.
    pub fn times(mut self, sign: Option<f64>) -> Profile {
        for curve in &mut self.curves {
            curve.bend = match (curve.bend, sign) {
                (bend, Some(1.0)) => bend,
                (Some(Bend::Convex), Some(-1.0)) => Some(Bend::Concave),
                (Some(Bend::Concave), Some(-1.0)) => Some(Bend::Convex),
                _ => None,
            };
        }
        Profile { sign: self.sign.zip(sign).map(|(a, b)| a * b), ..self }
    }

    pub fn product(self, other: Profile, span: Span) -> Result<Profile> {
        let message = match (&self, &other) {
            _ if self.is_data() => return Ok(other.times(self.sign)),
            _ if other.is_data() => return Ok(self.times(other.sign)),
            (a, b) if a.has_parameter && b.has_parameter && !a.has_decision && !b.has_decision => {
                "two uncertain parameters are multiplied; make their product a parameter of its own"
            }
            (a, b)
                if [(a, b), (b, a)]
                    .iter()
                    .any(|(a, b)| a.has_continuous && !b.has_decision && !b.curves.is_empty()) =>
            {
                "a decision multiplies a nonlinear function of parameters; give the set a block that bounds it, as `norm1(z) <= u` does in a set of `(z, u)`, and multiply by `u`"
            }
            // Whether any other product is convex, and the sign of a parameter, are for the model to prove.
            _ => return Ok(self.plus(other).times(None)),
        };
        Err(Error::new(span, message))
    }

    /// The profile of a function with this bend, whose arguments must bend the same way.
    pub fn inside(self, word: &'static str, span: Span, bend: Bend) -> Result<Profile> {
        self.require(bend).map(|()| self.curved(word, span, Some(bend)))
    }

    /// The profile of a function with this bend, whose arguments the model checks.
    pub fn curved(self, word: &'static str, span: Span, bend: Option<Bend>) -> Profile {
        let curves = if self.is_data() { Vec::new() } else { vec![Curve { word, span, bend }] };
        Profile { sign: None, curves, ..self }
    }

    pub fn binding(mut self, name: &Ident) -> Profile {
        self.uncertain.retain(|(other, _)| other != name);
        Profile { symbolic: true, has_parameter: self.has_parameter && !self.uncertain.is_empty(), sign: None, ..self }
    }

    pub fn require(&self, allowed: Bend) -> Result<()> {
        let Some(Curve { word, span, .. }) =
            self.curves.iter().find(|curve| curve.bend.is_some_and(|bend| bend != allowed))
        else {
            return Ok(());
        };
        let message = match (allowed, *word) {
            (_, "Pr") => {
                "this probability is on the wrong side: bound `Pr[a > b]` from above, or `Pr[a <= b]` from below"
                    .to_owned()
            }
            (Bend::Straight, _) => format!(
                "`{word}` is not linear, so it cannot be in an equality or between two bounds; bound it on one side"
            ),
            (_, "sup") => {
                "this `sup` is on the wrong side: it would pick the kindest outcome. The worst case here is `inf`"
                    .to_owned()
            }
            (_, "inf") => {
                "this `inf` is on the wrong side: it would pick the kindest outcome. The worst case here is `sup`"
                    .to_owned()
            }
            _ if *word == "min" || builtin::find(word).is_some_and(|own| own.bend == Some(Bend::Concave)) => format!(
                "`{word}` is on the wrong side: it is concave, so it can only be maximised or bounded from below"
            ),
            _ => format!(
                "`{word}` is on the wrong side: it is convex, so it can only be minimised or bounded from above"
            ),
        };
        Err(Error::new(*span, message))
    }
}
