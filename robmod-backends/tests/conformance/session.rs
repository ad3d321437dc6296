//! Edits between solves.

use fastrand::Rng;
use robmod_backends::solvers::{Session, Settings, Solver, SolverError};
use robmod_backends::{Column, Program, Sense};

use crate::support::*;

/// A dense copy of a session's program, edited by the plainest means.
struct Mirror {
    columns: Vec<Column>,
    rows: Vec<(f64, Vec<f64>, f64)>,
}

impl Mirror {
    fn program(&self) -> Program {
        let rows: Vec<_> = self.rows.iter().map(|row| (row.0, &row.1[..], row.2)).collect();
        dense(Sense::Maximize, &self.columns, &rows)
    }

    fn edit(&mut self, session: &mut Session, integers: bool, rng: &mut Rng) {
        let (width, height) = (self.columns.len(), self.rows.len());
        let (lower, upper) = random_sides(rng);
        let mut column = random_column(rng);
        if integers && rng.u8(..6) == 0 {
            column = Column::new(-2.0, 3.0).with_cost(column.cost).with_integer(true);
        }
        match rng.u8(..6) {
            0 => {
                let entries = random_terms(rng, height);
                assert_eq!(session.add_column(column, entries.clone()), width);
                self.columns.push(column);
                entries.iter().for_each(|&(row, value)| self.rows[row].1.push(value));
            }
            1 if height > 2 => {
                let gone = [rng.usize(..height), rng.usize(..height)];
                session.remove_rows(&gone);
                let kept = (0..height).filter(|row| !gone.contains(row));
                self.rows = kept.map(|row| self.rows[row].clone()).collect();
            }
            2 if height > 0 => {
                let row = rng.usize(..height);
                session.set_row_bounds(row, lower, upper);
                (self.rows[row].0, self.rows[row].2) = (lower, upper);
            }
            3 => {
                let index = rng.usize(..width);
                session.set_column(index, column);
                self.columns[index] = column;
            }
            _ => {
                let terms = random_terms(rng, width);
                assert_eq!(session.add_row(lower, upper, terms.clone()), height);
                self.rows.push((lower, terms.iter().map(|term| term.1).collect(), upper));
            }
        }
    }
}

#[test]
fn edited_sessions_match_cold_solves() {
    for solver in all_solvers() {
        for seed in 0..12 {
            let mut rng = Rng::with_seed(seed);
            let integers = solver.capabilities().integers && seed % 2 == 0;
            let columns = (0..3).map(|_| random_column(&mut rng)).collect();
            let mut mirror = Mirror { columns, rows: vec![(-INF, vec![1.0; 3], 4.0)] };
            let mut session = Session::new(mirror.program(), &solver).unwrap();
            session.load().unwrap();
            for _ in 0..10 {
                for _ in 0..rng.usize(1..5) {
                    mirror.edit(&mut session, integers, &mut rng);
                }
                let warm = session.solve(&Settings::default()).unwrap();
                assert_eq!(session.program(), &mirror.program());
                let cold = run(session.program(), &Solver::Microlp);
                assert_eq!(warm.status, cold.status, "{solver}: {warm:?}\n{:?}", session.program());
                if let Some(optimum) = cold.objective {
                    assert_close(warm.objective.unwrap(), optimum, 1e-6);
                }
            }
        }
    }
}

#[test]
fn a_session_moves_between_threads() {
    for solver in all_solvers() {
        let columns = [Column::NONNEGATIVE.with_cost(1.0)];
        let program = dense(Sense::Maximize, &columns, &[(-INF, &[2.0], 8.0)]);
        let mut session = Session::new(program, &solver).unwrap();
        assert_close(session.solve(&Settings::default()).unwrap().objective.unwrap(), 4.0, 1e-8);
        session.set_row_bounds(0, -INF, 6.0);
        let moved = std::thread::spawn(move || session.solve(&Settings::default()));
        assert_close(moved.join().unwrap().unwrap().objective.unwrap(), 3.0, 1e-8);
    }
}

#[test]
fn an_edit_out_of_range_is_an_error_at_the_next_solve() {
    let edits: [fn(&mut Session); 5] = [
        |session| _ = session.add_row(0.0, 1.0, [(1, 1.0)]),
        |session| _ = session.add_column(Column::FREE, [(0, 1.0)]),
        |session| session.remove_rows(&[0]),
        |session| session.set_row_bounds(0, 0.0, 1.0),
        |session| session.set_column(1, Column::FREE),
    ];
    for edit in edits {
        let program = dense(Sense::Minimize, &[Column::FREE], &[]);
        let mut session = Session::new(program, &Solver::Auto).unwrap();
        edit(&mut session);
        assert!(matches!(session.solve(&Settings::default()), Err(SolverError::InvalidProgram(_))));
    }
}
