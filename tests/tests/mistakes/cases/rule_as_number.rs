use robmod::prelude::*;

fn main() {
    let m = robust_model! { uncertain d in Interval(0, 1); var q sees d; }.unwrap();
    m.solve().unwrap().values(&m.q);
}
