use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; minimise x[0]; };
    let _ = robust_model! { var x[3]; max x[0]; };
    let _ = robust_model! { var x[3]; subject to x[0] <= 1; };
    let _ = robust_model! { variable x; };
    let _ = robust_model! { var x[3]; extend base; };
    let _ = robust_model! { use var x; };
    let _ = robust_model! { extend base; use x; };
    let _ = robust_model! { var x[3]; minimize x[0]; maximize x[1]; };
    let _ = robust_model! { var x[3]; cost[0]: minimize x[0]; };
}
