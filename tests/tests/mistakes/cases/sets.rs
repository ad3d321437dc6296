use robmod::uncertainty_set;

fn main() {
    let _ = uncertainty_set! { 1 <= 2; };
    let _ = uncertainty_set! { var z; minimize z; };
}
