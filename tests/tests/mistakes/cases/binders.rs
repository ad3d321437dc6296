use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; forall z in Budget(3, 1): dot(z, x) <= 1; z[0] * x[0] <= 2; };
    let _ = robust_model! { var x[3]; uncertain c in Budget(3, 1); minimize dot(c, x); };
    let _ = robust_model! { var x[3]; minimize sup z: x[0]; };
    let _ = robust_model! { var x[3]; forall z: x[0] <= 1; };
    let _ = robust_model! { var x[3]; forall z in Budget(3, 1) dot(z, x) <= 1; };
    let _ = robust_model! { var x[3]; minimize sup z in Budget(3, 1) dot(z, x); };
    let _ = robust_model! { var x[3]; minimize forall z in Budget(3, 1): dot(z, x); };
    let _ = robust_model! { var x[3]; load: forall z in Budget(3, 1) { dot(z, x) <= 1; } };
}
