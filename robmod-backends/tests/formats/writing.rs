//! What is written, and how it gets to the disk.

use std::{fs, io};

use robmod_backends::formats::{self, Format, FormatError, WriteOptions};
use robmod_backends::{Affine, Column, ConeKind, NamedProgram, Program, Sense};

use crate::support::*;

fn all_cones() -> NamedProgram {
    let mut program = Program::new(Sense::Maximize);
    program.set_offset(0.5);
    program.add_column(Column::new(0.0, 4.0).with_integer(true));
    program.add_column(Column::FREE.with_cost(2.0));
    program.add_row(1.0, 3.0, [(0, 1.0), (1, -1.0)]);
    let (x, y, one) = (Affine::column(0), Affine::column(1), Affine::new([], 1.0));
    program.add_cone(ConeKind::SecondOrder, vec![x.clone(), y.clone()]);
    program.add_cone(ConeKind::Exponential, vec![y.clone(), one.clone(), x.clone()]);
    program.add_cone(ConeKind::Power(0.25), vec![x, one, y]);
    numbered(program)
}

#[test]
fn mps_text() {
    assert_eq!(print(&disc(), Format::Mps), include_str!("fixtures/disc.mps"));
}

#[test]
fn lp_text() {
    assert_eq!(print(&disc(), Format::Lp), include_str!("fixtures/disc.lp"));
}

#[test]
fn cbf_text() {
    assert_eq!(print(&all_cones(), Format::Cbf), include_str!("fixtures/cones.cbf"));
}

#[test]
fn names_stay_near_and_distinct() {
    let long = "x".repeat(200);
    let pairs = [
        ("x[1, 2]", "x(1,2)"),
        ("δ[3]", "delta(3)"),
        ("Γ₁", "Gamma1"),
        ("load.flow[0]", "load.flow(0)"),
        ("ship[New York,Évry]", "ship(New_York,Evry)"),
        ("a b", "a_b~2"),
        ("a_b", "a_b"),
        ("a_b", "a_b~3"),
        ("", "x9"),
        ("2nd", "_2nd"),
        ("e1", "_e1"),
        ("ee", "_ee"),
        ("e.1", "_e.1"),
        ("energy", "energy"),
        ("scenario", "_scenario"),
        ("G.C.", "_G.C."),
        ("End", "_End"),
        ("inflow", "_inflow"),
        ("東", "u6771"),
        (&long, &long[..99]),
        (&long, &format!("{}~2", &long[..97])),
    ];
    let (given, expected): (Vec<&str>, Vec<&str>) = pairs.into_iter().unzip();
    let mut program = Program::default();
    for _ in &given {
        program.add_column(Column::FREE.with_cost(1.0));
    }
    let model = named(program, &given, &[]);
    for format in [Format::Mps, Format::Lp] {
        assert_eq!(parse(print(&model, format)).column_names, expected);
    }
}

#[test]
fn integer_bounds_become_whole_and_crossed_ones_a_row() {
    let mut program = Program::default();
    program.add_column(Column::new(-1.5, 2.999_999_999_999).with_integer(true));
    program.add_column(Column::new(0.0, -1.0));
    let copy = parse(print(&numbered(program), Format::Mps));
    assert_eq!(bounds(&copy), [(-1.0, 3.0), (0.0, INF)]);
    assert_eq!(copy.row_names, ["x1.upper"]);
    assert_eq!(row_sides(&copy), [(-INF, -1.0)]);
}

#[test]
fn what_cannot_be_written_writes_nothing() {
    let damaged = |damage: fn(&mut NamedProgram)| {
        let mut model = parse(MPS);
        damage(&mut model);
        model
    };
    for (model, words) in [
        (all_cones(), "exponential cones; write a .cbf file"),
        (damaged(|model| model.program.set_offset(f64::NAN)), "constant is NaN"),
        (damaged(|model| model.program.columns_mut()[1].cost = INF), "`cake`"),
        (damaged(|model| model.program.set_row_bounds(0, f64::NAN, 1.0)), "`oven`"),
        (damaged(|model| model.row_names.clear()), "3 rows but 0 names"),
        (damaged(|model| _ = model.program.add_cone(ConeKind::SecondOrder, vec![Affine::column(9)])), "column 9"),
        (damaged(|model| _ = model.program.add_cone(ConeKind::Exponential, Vec::new())), "instead of 3"),
    ] {
        for format in [Format::Mps, Format::Lp] {
            let mut bytes = Vec::new();
            let error = formats::write_to(&model, &mut bytes, format, &WriteOptions::default()).unwrap_err();
            assert!(matches!(error, FormatError::Program { .. }) && bytes.is_empty());
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}

#[test]
fn the_name_chooses_format_and_compression() {
    let folder = tempfile::tempdir().unwrap();
    for format in [Format::Mps, Format::Lp, Format::Cbf] {
        let path = folder.path().join(format!("disc.{format}.gz"));
        formats::write(&disc(), &path).unwrap();
        assert_eq!(formats::read_text(&path).unwrap(), print(&disc(), format));
        // Gzip, with no flags and no time.
        assert_eq!(fs::read(&path).unwrap()[..8], [0x1f, 0x8b, 8, 0, 0, 0, 0, 0]);
    }
    let unknown = formats::write(&disc(), folder.path().join("disc.txt"));
    assert!(matches!(unknown, Err(FormatError::UnknownFormat { .. })));
    let nowhere = formats::write(&disc(), folder.path().join("absent/disc.lp"));
    assert!(matches!(nowhere, Err(FormatError::Io { .. })));
}

#[test]
fn a_failed_write_leaves_the_earlier_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    fs::write(&path, "earlier").unwrap();
    let failed = formats::write_atomically(&path, |out| {
        out.write_all(&[b'x'; 200_000])?;
        Err(io::Error::other("disk full"))
    });
    assert!(failed.unwrap_err().to_string().ends_with("table.csv: disk full"));
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_as_for_a_plain_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [plain, ours, link] = ["plain", "ours.lp", "link.lp"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    formats::write(&disc(), &ours).unwrap();
    assert_eq!(mode(&ours), mode(&plain));

    fs::set_permissions(&ours, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&ours, &link).unwrap();
    formats::write(&parse(LP), &link).unwrap();
    assert_eq!(formats::read(&ours).unwrap().name, "bakery");
    assert!(mode(&ours) == 0o640 && link.is_symlink());
}
