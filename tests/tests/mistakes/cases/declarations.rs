use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x in 0..1; };
    let _ = robust_model! { var x in 5; };
    let _ = robust_model! { var x > 0; };
    let _ = robust_model! { var x: bool; };
    let _ = robust_model! { var x, y; };
    let _ = robust_model! { var x[2][3]; };
    let _ = robust_model! { var x(3); };
    let _ = robust_model! { var x >= 0, >= 1; };
    let _ = robust_model! { var x; var x; };
    let _ = robust_model! { for j in 0..3 { var x; } };
    let _ = robust_model! { var x; var y <= x; };
    let _ = robust_model! { var x sees d; };
    let _ = robust_model! { var x via Tree; };
    let _ = robust_model! { x <= 1; var x; };
    let _ = robust_model! { var x; let y: f64 = x; };
    let _ = robust_model! { var x; let (a, b) = x + 1; };
}
