//! Models of the NETLIB collection.

use robmod::prelude::*;
use robmod::robustify::{Deviation, Entries, Goal, UncertainProgram, Uncertainty};

/// Clarabel meets each row of this counterpart, and the errors of two constraints' rows add up past their tolerance.
#[test]
#[ignore = "needs ROBMOD_DATA"]
fn czprob_certifies_on_an_interior_point_solver() {
    let file = robmod::formats::read(robmod_tests::data("netlib/czprob.mps.gz")).unwrap();
    let uncertainty =
        Uncertainty::new().with(Entries::coefficients(Deviation::Relative(0.01)).beyond_decimals(2)).budget(2);
    let model = UncertainProgram::new(file, &uncertainty).unwrap().model(&Goal::Robust).unwrap();
    let solution = robmod_tests::certified_with(&model, &Options::new().solver(Solver::Clarabel));
    robmod_tests::assert_close(solution.objective(), 2189088.333);
}
