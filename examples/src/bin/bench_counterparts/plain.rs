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
    let (loaded, ours) = median(11, || {
        let model = robust_model! {
            var x[COLUMNS] in 0..=1;
            maximize dot(value, x);
            for i in 0..ROWS { sum(k in 0..WIDTH, a[i * WIDTH + k] * x[column(i, k)]) <= 10; }
        };
        let program = model?.counterpart()?.into_program();
        Ok::<(), robmod::Error>(Session::new(program, &Solver::Highs)?.load()?)
    });
    let (_, theirs) = median(11, || {
        let mut variables = ProblemVariables::new();
        let x = variables.add_vector(variable().min(0).max(1), COLUMNS);
        let objective: Expression = x.iter().zip(&value).map(|(&x, &value)| value * x).sum();
        let mut problem = variables.maximise(objective).using(good_lp::highs);
        for i in 0..ROWS {
            let mut row = Expression::with_capacity(WIDTH);
            (0..WIDTH).for_each(|k| row.add_mul(a[i * WIDTH + k], x[column(i, k)]));
            problem.add_constraint(row.leq(10));
        }
        drop(problem.into_inner());
    });
    loaded?;
    println!("built and loaded into HiGHS: robmod {:.0} ms, good_lp {:.0} ms", 1e3 * ours, 1e3 * theirs);
    Ok(())
}
