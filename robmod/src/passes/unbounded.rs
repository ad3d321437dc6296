//! Sets that are unbounded. `sup c(x)·z` is finite only if `c(x)` gains along no endless direction of the set. The
//! rows of the conic dual say just that, so they constrain the decisions like any others.

use std::ops::Range;

use robmod_backends::Program;

use super::compact::Coefficient;
use super::{Lowered, Lowering};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::sets::Region;

/// The rows and cones that keep one worst case finite.
#[derive(Clone, Debug)]
pub(crate) struct Finiteness {
    /// What to say if they alone make the model infeasible.
    pub error: Error,
    report: usize,
    rows: Range<usize>,
    cones: Range<usize>,
}

impl Lowering<'_> {
    /// A component that has no bound the way its coefficient can push it.
    pub(super) fn endless_component(&self, region: &Region, coefficients: &[Coefficient<'_>]) -> Result<Option<usize>> {
        for Coefficient { component, terms } in coefficients.iter().filter(|_| !region.is_bounded()) {
            let ((lower, upper), (least, most)) = (region.outer_range(*component)?, self.range_of(terms));
            if (upper.is_infinite() && most > 0.0) || (lower.is_infinite() && least < 0.0) {
                return Ok(Some(*component));
            }
        }
        Ok(None)
    }

    /// `out += sup Σ coefficient · z`, and a record of what keeps it finite. `name` names a component.
    pub(super) fn support_of_set(
        &mut self,
        region: &Region,
        coefficients: &[Coefficient<'_>],
        by_dual: bool,
        name: impl FnOnce(usize) -> String,
        out: &mut Expr,
    ) -> Result<()> {
        let endless = self.endless_component(region, coefficients)?;
        let (rows, cones) = (self.out.program.rows().len(), self.out.program.cones().len());
        if by_dual {
            self.report.note("conic dual", "it was asked for");
            self.dualize(region, coefficients, out)?;
        } else {
            self.support(region, coefficients, out)?;
        }
        let Some(component) = endless else { return Ok(()) };
        let cause = format!(
            "`{}` has no bound in a direction that makes `{}` worse, whatever decision the other constraints allow",
            name(component),
            self.report.name
        );
        let help = "free the decisions that could offset it, or bound the set there if the outcomes really are bounded";
        let error = region.blame(Error::new(ErrorKind::UnboundedSet, cause, help));
        if out.constant.is_infinite() {
            return Err(error);
        }
        let (rows, cones) = (rows..self.out.program.rows().len(), cones..self.out.program.cones().len());
        self.out.finiteness.push(Finiteness { error, report: self.report_position(), rows, cones });
        Ok(())
    }
}

impl Lowered {
    /// The program with no cost, in which the statements over unbounded sets ask only that their first `kept`
    /// worst cases be finite.
    pub fn with_finite_worst_cases(&self, kept: usize) -> Program {
        let mut program = self.program.clone();
        program.columns_mut().iter_mut().for_each(|column| column.cost = 0.0);
        let (mut rows, mut cones) = (Vec::new(), Vec::new());
        for (at, report) in self.explanation.reports.iter().enumerate() {
            let stays = self.finiteness.binary_search_by_key(&at, |own| own.report).is_err();
            rows.resize(rows.len() + report.rows, stays);
            cones.resize(cones.len() + report.cones, stays);
        }
        for finiteness in &self.finiteness[..kept] {
            rows[finiteness.rows.clone()].fill(true);
            // Cones that were replaced by polyhedra are gone, which only weakens the program.
            cones.get_mut(finiteness.cones.clone()).unwrap_or_default().fill(true);
        }
        for row in (0..rows.len()).filter(|&row| !rows[row]) {
            program.set_row_bounds(row, f64::NEG_INFINITY, f64::INFINITY);
        }
        for (cone, _) in program.take_cones().into_iter().zip(cones).filter(|cone| cone.1) {
            program.add_cone(cone.kind, cone.entries);
        }
        program
    }
}
