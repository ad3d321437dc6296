//! What is written reads back as the same model.

use fastrand::Rng;
use robmod_backends::formats::{self, Format, WriteOptions};
use robmod_backends::{Column, NamedProgram, Program, Sense};

use crate::support::*;

pub fn assert_round_trips(model: &NamedProgram) {
    let from_mps = parse(print(model, Format::Mps));
    assert_same_model(model, &from_mps.column_names, &from_mps);
    assert_same_model(model, &from_mps.column_names, &parse(print(model, Format::Lp)));
}

#[test]
fn awkward_programs_survive() {
    for seed in 0..400 {
        assert_round_trips(&awkward_program(seed));
    }
}

#[test]
fn numbers_keep_every_bit() {
    let mut random = Rng::with_seed(1);
    let mut below = |limit: f64| loop {
        let value = match random.bool() {
            true => f64::from_bits(random.u64(..)),
            false => (random.f64() - 0.5) * 10f64.powi(random.i32(-6..17)),
        };
        if value.abs() < limit {
            break value;
        }
    };
    let mut program = Program::new(Sense::Maximize);
    program.set_offset(below(INF));
    for index in 0..2000 {
        let (one, other) = (below(1e20), below(1e20));
        let (lower, upper) = (one.min(other), one.max(other));
        program.add_column(Column::new(lower, upper).with_cost(below(INF)));
        program.add_row(lower, upper, [(index, below(INF))]);
    }
    assert_round_trips(&numbered(program));
}

#[test]
fn sense_and_constant_come_back_either_way() {
    let model = parse(MPS);
    assert_eq!(parse(print(&model, Format::Mps)), model);
    let mut stated = Vec::new();
    let options = WriteOptions::default().objective_sense(true);
    formats::write_to(&model, &mut stated, Format::Mps, &options).unwrap();
    assert!(String::from_utf8_lossy(&stated).contains("OBJSENSE\n    MAX\n"));
    assert_eq!(parse(stated), model);
}

#[test]
fn a_constant_column_put_to_other_use_stays() {
    let edited = print(&parse(LP), Format::Lp).replace("<= 40", "+ objective_constant <= 40");
    let model = parse(edited);
    assert_eq!((model.program.columns().len(), model.program.offset()), (4, 0.0));
}

#[test]
fn programs_without_columns_survive() {
    let mut program = Program::default();
    assert_round_trips(&numbered(program.clone()));
    program.add_row(1.0, 2.0, []);
    assert_round_trips(&numbered(program));
}
