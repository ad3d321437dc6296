use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; sum(x[j] for j in 0..3) <= 1; };
    let _ = robust_model! { var x[3]; sum(j in 0..3) <= 1; };
    let _ = robust_model! { var x[3]; sum(j in 0..3, x[j], 1) <= 1; };
    let _ = robust_model! { var x[3]; max() <= 1; };
    let _ = robust_model! { var x[3]; max(x[0] x[1]) <= 1; };
    let _ = robust_model! { var x[3]; dot(x) <= 1; };
    let _ = robust_model! { var x[3]; abs(x[0], x[1]) <= 1; };
    let _ = robust_model! { var x[3]; dot(2 * x, x) <= 1; };
    let _ = robust_model! { var x[3]; norm_p(x[0], x) <= 1; };
}
