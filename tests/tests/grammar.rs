//! Generated macro source makes the same model as the builder. `generator/main.rs` writes the tests.

// No solver takes part, so one set of features is enough.
#![cfg(not(feature = "highs"))]
// Generated code reads only some of its data, and encloses every part.
#![allow(non_snake_case, unused_variables, unused_parens, unused_braces, clippy::all)]

use std::collections::BTreeMap;

use robmod::prelude::*;
use robmod::program::{Column, Program};
use robmod::{Distribution, Expr, Terms, Uncertain, Vars, Vector, abs, dot, max, min, norm, square, sum};
use serde_json::Value;

struct Plant {
    size: f64,
    shares: Vec<f64>,
    utility: Utility,
}

impl Plant {
    fn between(&self, lower: &[f64], upper: Vec<f64>) -> Set {
        Interval(lower, upper)
    }
}

/// A box from zero, as a set of the user's own.
#[derive(Clone, Debug)]
struct Mine(Vec<f64>);

impl UncertaintySet for Mine {
    fn dim(&self) -> usize {
        self.0.len()
    }

    fn describe(&self) -> Option<Program> {
        let mut program = Program::default();
        self.0.iter().for_each(|&upper| _ = program.add_column(Column::new(0.0, upper)));
        Some(program)
    }
}

struct Data {
    n: usize,
    i: usize,
    j: usize,
    on: bool,
    price: Vec<f64>,
    cost: [[f64; 2]; 2],
    grid: [[usize; 2]; 2],
    pick: Vec<usize>,
    rate: BTreeMap<&'static str, f64>,
    plant: Plant,
    mine: Mine,
    boxes: Vec<Set>,
}

impl Data {
    fn new() -> Data {
        Data {
            n: 3,
            i: 1,
            j: 0,
            on: true,
            price: vec![1.25, 2.5],
            cost: [[1.0, 2.25], [4.0, 6.25]],
            grid: [[0, 1], [0, 0]],
            pick: vec![1, 0],
            rate: [("low", 0.125)].into(),
            plant: Plant { size: 1.75, shares: vec![0.375, 0.625], utility: Utility::piecewise_linear([2, 1], [0, 0]) },
            mine: Mine(vec![0.5, 1.5]),
            boxes: vec![Interval([0, 0], 1), Interval([-1, 0], 2)],
        }
    }
}

fn twice(value: f64) -> f64 {
    2.0 * value
}

fn total(values: &[f64]) -> f64 {
    values.iter().sum()
}

fn up_to(upper: Vec<f64>) -> Set {
    Interval(0, upper)
}

/// What the builder declares at the start of every model.
struct Opening {
    d: Uncertain,
    P: Distribution,
    t: Vars,
    y: Vars,
    w: Vars,
    x: Vars,
    k: Vars,
    row: Terms,
}

impl Opening {
    fn of(m: &mut Model) -> robmod::Result<Opening> {
        let (d, P) = (m.add_uncertain("d", Interval(0, [1, 2]))?, m.add_distribution("s", EquallyLikely(2))?);
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let t = m.add_vars(Variables::new("t").over([()], lower, upper))?;
        let y = m.add_vars(Variables::new("y").over(0..2, lower, upper))?;
        let w = m.add_vars(Variables::new("w").over(0..3, lower, upper))?;
        let x = m.add_vars(Variables::new("x").over([(0, 0), (0, 1), (1, 0), (1, 1)], lower, upper))?;
        let k = m.add_vars(Variables::new("k").over(["a", "b"], lower, upper))?;
        let row = listed([0, 1].map(|i| x.at((i, 0)) - y.at(i)));
        Ok(Opening { d, P, t, y, w, x, k, row })
    }
}

fn listed(entries: [Expr; 2]) -> Terms {
    Terms::new("listed", entries.into_iter().enumerate()).unwrap()
}

/// A value for each scenario.
fn each(value: impl Fn(usize) -> Expr) -> Vec<Expr> {
    vec![value(0), value(1)]
}

/// Adds a constraint whose making may add to the model too.
macro_rules! add {
    ($model:ident, $constraint:expr) => {
        let constraint = $constraint;
        $model.add(constraint)?
    };
}

/// Whether two stored values are equal, but for the rounding of sums taken in another order.
fn agree(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            (a - b).abs() <= 1e-13 * a.abs().max(1.0)
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| agree(a, b))
        }
        _ => left == right,
    }
}

fn assert_same(written: &Model, built: &Model, source: &str) -> robmod::Result<()> {
    let [left, right] = [written, built].map(|model| serde_json::to_value(model).unwrap());
    assert!(agree(&left, &right), "{source}\nThe macro makes\n{written}\nThe builder makes\n{built}");
    Ok(())
}

include!(concat!(env!("OUT_DIR"), "/grammar.rs"));
