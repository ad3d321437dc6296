//! Reads a table of scenarios and prints what was read: `cargo run --example scenario_table -- FILE`.

use robmod::learn::Scenarios;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let table = Scenarios::read(std::env::args_os().nth(1).ok_or("usage: scenario_table FILE")?)?;
    println!("{} scenarios of {} components", table.rows().len(), table.dim());
    for (j, mean) in table.mean().iter().enumerate() {
        let name = table.names().map_or_else(|| format!("column {}", j + 1), |names| names[j].clone());
        println!("{name}: mean {mean:.6}, standard deviation {:.6}", table.covariance()[j][j].sqrt());
    }
    Ok(())
}
