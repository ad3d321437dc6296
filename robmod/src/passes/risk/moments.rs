//! Risk measures over families given by moments, which know only expectations.

use crate::error::{Error, Result};
use crate::expr::{Atom, Expr, Random, Side, Statistic, norm, square, sum};
use crate::model::Source;
use crate::passes::Lowering;
use crate::risk::form::RiskForm;

fn mean(source: &Source, inner: Expr) -> Expr {
    Atom::Statistic(source.binding(), Statistic::Mean, Random::Function(inner.normalized())).into()
}

impl Lowering<'_> {
    /// Writes each measure with expectations, and hands those to the family.
    pub(in crate::passes) fn risks_over_moments(&mut self, source: &Source, side: Side, body: &Expr) -> Result<Expr> {
        let (mut statistics, mut is_apart) = (0, false);
        let means = body.map_statistics(source.index, &mut |weight, statistic, random| {
            statistics += 1;
            let (Statistic::Risk(measure), Random::Function(loss)) = (statistic, random) else {
                return Ok(weight * Expr::from(Atom::Statistic(source.binding(), statistic.clone(), random.clone())));
            };
            let risk = match measure.form()? {
                RiskForm::Shortfall(penalty) => {
                    let cash = self.shortfall_column();
                    let worst = self.over_moments(source, side, &mean(source, penalty.of(&(loss.clone() - &cash))))?;
                    is_apart = true;
                    self.require("shortfall", worst).map(|()| cash)?
                }
                RiskForm::Deviation { spread, mean: share } => {
                    is_apart = true;
                    spread * self.worst_deviation(source, side, loss)? + self.mean_apart(source, side, share, loss)?
                }
                form => {
                    let (outside, inside) = self.reduce(&form, std::slice::from_ref(loss), None)?;
                    outside + mean(source, sum(inside))
                }
            };
            Ok::<_, Error>(weight * risk)
        })?;
        if is_apart && statistics > 1 {
            self.note_apart();
        }
        if is_apart && statistics == 1 { Ok(means) } else { self.over_moments(source, side, &means) }
    }

    /// The root of the worst variance, where that comes as a sum of squares.
    fn worst_deviation(&mut self, source: &Source, side: Side, loss: &Expr) -> Result<Expr> {
        let deviation = loss.clone() - self.threshold();
        let variance = self.over_moments(source, side, &mean(source, square(deviation)))?.normalized();
        let root = |(weight, atom): &(f64, Atom)| match atom {
            Atom::Square(inner) if *weight >= 0.0 => Some(weight.sqrt() * inner.clone()),
            _ => None,
        };
        let roots: Option<Vec<Expr>> = variance.atoms().iter().map(root).collect();
        let roots = roots.filter(|_| variance.terms.is_empty() && variance.constant >= 0.0).ok_or_else(|| {
            let cause = "the standard deviation has no finite form over this family";
            Error::unsupported(cause, "use `Variance`, or a family over scenarios")
        })?;
        Ok(norm(2, roots.into_iter().chain([variance.constant.sqrt().into()])))
    }

    /// `share · E loss` at a worst case of its own, which costs nothing if the family fixes the mean.
    fn mean_apart(&mut self, source: &Source, side: Side, share: f64, loss: &Expr) -> Result<Expr> {
        if share == 0.0 {
            return Ok(Expr::default());
        }
        let worst = self.over_moments(source, side, &mean(source, share * loss.clone()))?;
        let nominal = loss.at_outcome(&source.params.clone().collect::<Vec<_>>(), &source.nominal()?);
        if !(worst.clone() - share * nominal).normalized().as_constant().is_some_and(|gap| gap.abs() < 1e-12) {
            self.note_apart();
        }
        Ok(worst)
    }
}
