//! Tables 3 and 4 of Roos and den Hertog, "Reducing Conservatism in Robust Optimization".
//!
//! `cargo run --release --features highs --example netlib_tables -- FOLDER [SECONDS] [PRINTED]`
//!
//! FOLDER holds NETLIB as `name.mps.gz`, and SECONDS limits each frontier. PRINTED is a text file
//! with the two tables as the paper prints them, a row a line; with it, agreement is counted.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, io};

use robmod::robustify::{Deviation, Entries, Frontier, Scaling, UncertainProgram, Uncertainty, Violation};
use robmod::{ErrorKind, Options, Status, formats};

const HEADINGS: [&str; 7] = ["IOV 10%", "IOV 25%", "IOV 50%", "IOV 100%", "IECV 0.1%", "IECV 0.5%", "IECV 1%"];

/// Percentages, by model. The IOV is missing where the robust counterpart is infeasible.
type Table = BTreeMap<String, Vec<Option<f64>>>;

fn percentages(frontier: &Frontier) -> Vec<Option<f64>> {
    let improvements = frontier.iov().iter().chain(&frontier.iecv()[1..]);
    improvements.map(|improvement| improvement.gained().map(|share| 100.0 * share)).collect()
}

/// A name without its punctuation, and with the paper's spellings undone.
fn plain(name: &str) -> String {
    match name.replace(['.', ' '], "").as_str() {
        "boeing" => "boeing1".into(),
        "vtbbase" => "vtpbase".into(),
        "ffffff800" => "fffff800".into(),
        name => name.into(),
    }
}

/// The rows of a name and three or seven numbers. A table ends at its caption.
fn printed_tables(text: &str) -> Vec<Table> {
    let row = |line: &str| {
        let (numbers, name): (Vec<_>, Vec<_>) = line.split_whitespace().partition(|word| word.parse::<f64>().is_ok());
        let numbers = numbers.iter().map(|number| number.parse().ok());
        let padded = || vec![None; 7 - numbers.len()].into_iter().chain(numbers.clone()).collect();
        matches!(numbers.len(), 3 | 7).then(|| (plain(&name.concat()), padded()))
    };
    let before_caption = |caption| text.rsplit_once(caption).map_or("", |parts| parts.0);
    let after_heading =
        |text: &'_ str| text.rsplit("IOV IECV").next().unwrap_or_default().lines().filter_map(row).collect();
    ["Table 3:", "Table 4:"].map(|caption| after_heading(before_caption(caption))).into()
}

fn compare(ours: &Table, printed: &Table) {
    let common: Vec<_> = ours.iter().filter_map(|(name, row)| Some((name, row, printed.get(name)?))).collect();
    println!("\n{} of the {} printed models are here.", common.len(), printed.len());
    for (column, heading) in HEADINGS.iter().enumerate() {
        let apart = |tolerance: f64| {
            let differs = |ours: Option<f64>, theirs: Option<f64>| match (ours, theirs) {
                (Some(ours), Some(theirs)) => (ours - theirs).abs() > tolerance,
                _ => ours != theirs,
            };
            common
                .iter()
                .filter(|row| differs(row.1[column], row.2[column]))
                .map(|row| row.0.as_str())
                .collect::<Vec<_>>()
        };
        let [near, fair] = [0.1, 5.0].map(|tolerance| common.len() - apart(tolerance).len());
        let rest = if column == 3 { format!("; not {}", apart(0.1).join(", ")) } else { String::new() };
        println!("{heading:>10}: {near} within 0.1 point, {fair} within 5{rest}");
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let folder = arguments.first().ok_or("usage: netlib_tables FOLDER [SECONDS] [PRINTED]")?;
    let seconds = arguments.get(1).map_or(Ok(60.0), |text| text.parse())?;
    let options = Options::new().time_limit(Duration::try_from_secs_f64(seconds)?);
    let printed = arguments.get(2).map(fs::read_to_string).transpose()?.map(|text| printed_tables(&text));
    let models = models(folder)?;
    let one_percent = Deviation::Relative(0.01);
    let tables = [
        ("Table 3: right-hand sides", Entries::right_hand_sides(one_percent), Scaling::RightHandSide),
        // The paper scales rows for Table 3 and does not say for Table 4, whose figures come out unscaled.
        ("Table 4: coefficients", Entries::coefficients(one_percent).beyond_decimals(2), Scaling::Unscaled),
    ];
    for (index, (title, entries, scaling)) in tables.into_iter().enumerate() {
        println!("\n{title}\n{:10}{}", "", HEADINGS.map(|heading| format!("{heading:>11}")).concat());
        let (uncertainty, mut table) = (Uncertainty::new().with(entries), Table::new());
        for (name, path) in &models {
            let program = match UncertainProgram::new(formats::read(path)?, &uncertainty) {
                Err(error) if error.kind() == ErrorKind::InvalidParameter => continue,
                program => program?.measured_by(Violation::expected().scaling(scaling))?,
            };
            match program.frontier_with(2, &options) {
                // As in the paper, a model whose nominal solution is robust is left out.
                Ok(frontier) if frontier.nominal().violation() < 1e-9 => {}
                Ok(frontier) => {
                    let row = percentages(&frontier);
                    let cells =
                        row.iter().map(|cell| cell.map_or_else(|| " ".repeat(11), |cell| format!("{cell:11.1}")));
                    let complete = frontier.status() == Status::Optimal;
                    let remark = if complete { String::new() } else { format!("  ({})", frontier.status()) };
                    println!("{name:10}{}{remark}", cells.collect::<String>());
                    table.extend(complete.then(|| (plain(name), row)));
                }
                Err(error) => println!("{name:10}  ({})", error.status().ok_or(error)?),
            }
        }
        printed.as_ref().inspect(|printed| compare(&table, &printed[index]));
    }
    Ok(())
}

/// The files `name.mps.gz`, by name.
fn models(folder: &str) -> io::Result<BTreeMap<String, PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    let named = |path: PathBuf| Some((path.file_name()?.to_str()?.strip_suffix(".mps.gz")?.to_owned(), path));
    Ok(paths.into_iter().filter_map(named).collect())
}
