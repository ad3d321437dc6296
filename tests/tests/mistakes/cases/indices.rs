use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; x[0, 1] <= 1; };
    let _ = robust_model! { var x[3, 3]; x[0] <= 1; };
    let _ = robust_model! { var x[3, 3]; x[0][1] <= 1; };
    let _ = robust_model! { var x[3, 3]; sum(x[0]) <= 1; };
    let _ = robust_model! { var x[3]; x <= 1; };
    let _ = robust_model! { var t; t[0] <= 1; };
    let _ = robust_model! { var x[3]; x[..2] <= 1; };
    let _ = robust_model! { var x[3]; x[0].sqrt() <= 1; };
}
