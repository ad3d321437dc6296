use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x[3]; minimize E[x[0]]; };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: E(z * x[0]); };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: z * x[0]; };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: E[P * x[0]]; };
    let _ = robust_model! { var x[3]; minimize sup P in family, z ~ Q: E[z]; };
    let _ = robust_model! { var x[3]; forall P in family, z ~ P: E[z] <= x[0]; };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: CVaR(0.1)[z * x[0]]; };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: CVaR(0.1)[gain = z * x[0]]; };
    let _ = robust_model! { var x[3]; sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: Pr[z * x[0]] <= 0.1; };
    let _ = robust_model! { var x[3]; sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: Pr[z * x[0] >= 1] <= 0.1; };
    let _ = robust_model! { var x[3]; sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: Pr[any(z <= x[0], z > x[1])] <= 0.1; };
    let _ = robust_model! { var x[3]; sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: Pr[z > x[0] || z > x[1]] <= 0.1; };
    let _ = robust_model! { var x[3]; minimize sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: E[z * x[z]]; };
    let _ = robust_model! { uncertain s ~ P in family; var x; let gain = price[s] * x; minimize gain; };
}
