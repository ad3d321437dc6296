//! A deterministic model of a million nonzeros, beside good_lp.

use good_lp::{Expression, ProblemVariables, SolverModel, variable};
use robmod::prelude::*;
use robmod::solvers::Session;
use robmod_examples::generated::spread;
use robmod_examples::timing::median;

use crate::Outcome;

const ROWS: usize = 20_000;
const WIDTH: usize = 50;
const COLUMNS: usize = 50_000;

fn column(row: usize, k: usize) -> usize {
    (37 * row + 997 * k) % COLUMNS
}

pub fn run() -> Outcome {
    let (a, value) = (spread(1.0, 1.0, 1, ROWS * WIDTH), spread(1.0, 1.0, 2, COLUMNS));
    let ours = |solver: Option<Solver>| {
        let (built, seconds) = median(7, || {
            let model = robust_model! {
                var x[COLUMNS] in 0..=1;
                maximize dot(value, x);
                for i in 0..ROWS { sum(k in 0..WIDTH, a[i * WIDTH + k] * x[column(i, k)]) <= 10; }
            };
            let counterpart = model?.counterpart()?;
            solver.iter().try_for_each(|solver| Session::new(counterpart.program().clone(), solver)?.load())?;
            Ok::<(), robmod::Error>(())
        });
        built.map(|()| seconds)
    };
    let (_, theirs) = median(7, || {
        let mut variables = ProblemVariables::new();
        let x = variables.add_vector(variable().min(0).max(1), COLUMNS);
        let mut problem = variables
            .maximise(x.iter().zip(&value).map(|(&x, &value)| value * x).sum::<Expression>())
            .using(good_lp::microlp);
        for i in 0..ROWS {
            let mut row = Expression::with_capacity(WIDTH);
            (0..WIDTH).for_each(|k| row.add_mul(a[i * WIDTH + k], x[column(i, k)]));
            problem.add_constraint(row.leq(10));
        }
        problem
    });
    let (lowered, loaded) = (ours(None)?, ours(Some(Solver::Highs))?);
    println!(
        "good_lp into microlp {:.0} ms; robmod to its program {:.0} ms, into HiGHS {:.0} ms",
        1e3 * theirs,
        1e3 * lowered,
        1e3 * loaded
    );
    Ok(())
}
