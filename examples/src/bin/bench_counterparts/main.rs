//! How small counterparts are and how fast they are built, on generated data.
//!
//! Usage: `bench_counterparts [rsome PLOT.svg | growth | plain | compile | methods | smooth]`. `rsome` needs a Python with
//! the packages rsome and highspy, named by `ROBMOD_PYTHON`. Every figure is a ratio from one run.

mod compile;
mod growth;
mod methods;
mod plain;
mod rsome;

use robmod::Model;
use robmod_examples::workloads;

type Outcome = Result<(), Box<dyn std::error::Error>>;
type Workload = fn(usize) -> robmod::Result<Model>;

/// Name, model, size, and the size with about ten times the nonzeros.
const WORKLOADS: [(&str, Workload, usize, usize); 4] = [
    ("portfolio", workloads::portfolio, 5000, 50_000),
    ("production", workloads::production, 48, 106),
    ("rows", workloads::rows, 2000, 20_000),
    ("smooth", workloads::smooth, 20, 63),
];

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [part, name, size] = &arguments[..]
        && part == "once"
    {
        return growth::once(name, size.parse()?);
    }
    let wanted = |part: &str| arguments.first().is_none_or(|chosen| chosen == part);
    let parts: [(&str, &dyn Fn() -> Outcome); 6] = [
        ("rsome", &|| rsome::run(arguments.get(1))),
        ("growth", &growth::run),
        ("plain", &plain::run),
        ("compile", &compile::run),
        ("methods", &methods::run),
        ("smooth", &methods::large_smooth),
    ];
    if !parts.iter().any(|part| wanted(part.0)) {
        return Err("the parts are rsome, growth, plain, compile, methods and smooth".into());
    }
    parts.iter().filter(|part| wanted(part.0)).try_for_each(|part| part.1())
}
