//! Kenneth French's data library, as he publishes it: title lines, stacked tables, percentages.

use std::error::Error;
use std::ops::RangeInclusive;
use std::path::Path;

/// February 1984 to January 2014.
const MONTHS: RangeInclusive<u32> = 198_402..=201_401;
const MONTH_COUNT: usize = 360;

/// The names of the columns, and a row for each month.
type Table = (Vec<String>, Vec<Vec<f64>>);

/// The names of the six size and value portfolios and the Treasury bill, and their returns in each month.
pub fn assets(folder: &Path) -> Result<Table, Box<dyn Error>> {
    let (mut names, mut returns) = first_table(&folder.join("6_Portfolios_2x3.CSV"))?;
    let (factor_names, factors) = first_table(&folder.join("F-F_Research_Data_Factors.CSV"))?;
    let bill = factor_names.iter().position(|name| name == "RF").ok_or("the factors have no column RF")?;
    names.push("Treasury bill".into());
    returns.iter_mut().zip(factors).for_each(|(month, factors)| month.push(factors[bill]));
    Ok((names, returns))
}

/// The columns and the chosen months of a file's first table. Its header is the first line that starts with a comma.
fn first_table(path: &Path) -> Result<Table, String> {
    let file = path.display();
    let text = std::fs::read_to_string(path).map_err(|error| format!("{file}: {error}"))?;
    let mut lines = (1..).zip(text.lines()).skip_while(|(_, line)| !line.starts_with(','));
    let (_, header) = lines.next().ok_or_else(|| format!("{file}: there is no table"))?;
    let names: Vec<String> = header.split(',').skip(1).map(|name| name.trim().to_owned()).collect();
    let mut rows = Vec::new();
    for (number, line) in lines {
        let mut cells = line.split(',').map(str::trim);
        let Some(month) = cells.next().and_then(|cell| cell.parse::<u32>().ok()) else { break };
        if MONTHS.contains(&month) {
            // Missing data are written −99.99 or −999.
            let fraction = |cell: &str| cell.parse::<f64>().ok().filter(|&percent| percent > -99.0).map(|p| p / 100.0);
            let row = cells.map(fraction).collect::<Option<Vec<f64>>>().filter(|row| row.len() == names.len());
            rows.push(row.ok_or_else(|| format!("{file}:{number}: a return is missing or is not a number"))?);
        }
    }
    if rows.len() != MONTH_COUNT {
        return Err(format!("{file}: {} of the {MONTH_COUNT} months {MONTHS:?} are there", rows.len()));
    }
    Ok((names, rows))
}
