use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; x[0] < 1; };
    let _ = robust_model! { var x[3]; x[0] > 1; };
    let _ = robust_model! { var x[3]; x[0] = 1; };
    let _ = robust_model! { var x[3]; x[0] != 1; };
    let _ = robust_model! { var x[3]; x[0] + x[1]; };
    let _ = robust_model! { var x[3]; 0 <= x[0] >= 1; };
    let _ = robust_model! { var x[3]; minimize x[0] <= 1; };
}
