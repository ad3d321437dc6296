use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; x[0] <= 1 x[1] <= 2; };
    let _ = robust_model! { var x[3]; minimize x[0] };
    let _ = robust_model! { var x[3]; x[0]^2 <= 1; };
    let _ = robust_model! { var x[3]; 2x[0] <= 1; };
    let _ = robust_model! { var x[3]; 2(x[0] + 1) <= 1; };
    let _ = robust_model! { var x[3]; x[0] <= 7 % 2; };
    let _ = robust_model! { var x[3]; x[0] + <= 1; };
    let _ = robust_model! { var x[3]; (x[0], 1) <= 1; };
    let _ = robust_model! { var x[3]; x[] <= 1; };
    let _ = robust_model! { var x[3]; for j in 0..3: x[j] <= 1; };
    let _ = robust_model! { var x[3]; x[0] <= if true { 1 }; };
    let _ = robust_model! { var x[3]; x[0] <= 1 via; };
}
