use robmod::robust_model;

fn main() {
    let _ = robust_model! { var x: integer >= 0: continuous; };
    let _ = robust_model! { uncertain d in set; var x sees d via Tree via Split(2); };
    let _ = robust_model! { var x; forall z in first, z in second: z <= x; };
    let _ = robust_model! { uncertain a ~ P in f; uncertain b ~ Q in g; var x; sup P: sup Q: E[a + b] <= x; };
    let _ = robust_model! { uncertain a ~ P in f; uncertain b ~ P in g; var x; sup P: E[a + b] <= x; };
    let _ = robust_model! { var x; minimize sup z in first, z in second: z * x; };
}
