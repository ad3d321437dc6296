use robmod::prelude::*;

fn main() {
    let _ = robust_model! { var x[3]; minimize xs[0]; };
    let _ = robust_model! { var x[3]; minimize sup P in Budget(3, 1), z ~ P: E[dot(z, x)]; };
    let _ = robust_model! { var x[3]; forall z in MeanMAD(0, 1, 2, 0.5): z * x[0] <= 1; };
    let _ = robust_model! { var x[3]; let cost = [1, 2, 3]; minimize cost * x[0]; };
    let _ = robust_model! { var x[3]; x[0.5] <= 1; };
    let _ = robust_model! { var x[3]; forall z in Budget(3, 1): dot(z, x) <= 1 via Cut; };
}
