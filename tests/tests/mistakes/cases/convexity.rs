use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; forall z in Interval(1, 2): x[0] / z <= 1; };
    let _ = robust_model! { var x[3]; max(x[0], x[1]) >= 1; };
    let _ = robust_model! { var x[3]; minimize min(x[0], x[1]); };
    let _ = robust_model! { var x[3]; maximize 2 * abs(x[0]); };
    let _ = robust_model! { var x[3]; norm2(x) == 1; };
    let _ = robust_model! { var x[3]; minimize log(x[0]); };
    let _ = robust_model! { var x[3]; forall z in Budget(3, 1): z[0] * z[1] <= x[0]; };
    let _ = robust_model! { var x[3]; forall z in Budget(3, 1): x[0] * norm1(z) <= 1; };
    let _ = robust_model! { var x[3]; maximize sup z in Budget(3, 1): dot(z, x); };
    let _ = robust_model! { var x[3]; (inf z in Budget(3, 1): dot(z, x)) <= 1; };
}
