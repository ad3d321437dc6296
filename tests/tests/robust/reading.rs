//! Where the macro must tell Rust from the model's language, and how it hands values to Rust's calls.

use robmod::nalgebra::DVector;
use robmod::prelude::*;
use robmod_tests::*;

#[test]
fn a_let_may_start_like_rust() {
    let cost = [[1.0, 2.0], [3.0, 4.0]];
    let m = robust_model! {
        var x[2, 2] in 0..=1;
        let corner = x[0, 1];
        let row = sum(x[1, ..]);
        let both[i in 0..2] = x[i, 0] + x[i, 1];
        let paid = cost[0, 1] * x[0, 0];
        maximize corner + row + both[0] + paid;
    };
    assert_close(certified(&m.unwrap()).objective(), 7.0);
}

/// The least `x` that the statements allow.
macro_rules! least {
    ($x:ident; $($statements:tt)*) => {
        certified(&robust_model! { var $x; minimize $x; $($statements)* }.unwrap()).objective()
    };
}

#[test]
fn a_quotient_of_literals_is_never_rounded_to_a_value() {
    let (n, on) = (3, true);
    assert_close(least!(x; let a = 1/2; let b = a; x >= a + b;), 1.0);
    assert_close(least!(x; let a = if on { n / 2 } else { 0.25 }; x >= a;), 1.5);
    assert_close(least!(x; let (a, b) = (1/2, 1/4); x >= a + b;), 0.75);
    assert_close(least!(x; let a = 1/2; let list = [a, 1/4]; x >= sum(list) + list[0];), 1.25);
    assert_close(least!(x; let list = [1/2, 0]; for a in list { x >= a; }), 0.5);
    assert_close(least!(x; for a in [3/2, 1] { x >= a + sum(vec![5/2; 2]); }), 6.5);
    assert_close(least!(x; let radius = 3/2; forall z in Ball(1, radius): x >= z;), 1.5);
    assert_close(least!(x; let ball = Ball(1, 1/2); forall z in ball: x >= z;), 0.5);
    assert_close(least!(x; forall z in Interval(0, vec![1/2; 2]): x >= sum(z);), 1.0);
    assert_close(least!(x; forall z in Ball(1, 1 / (2 * 2)): x >= z;), 0.25);
}

#[test]
fn a_let_that_rust_reads_is_rust() {
    let (n, price, a) = (3, [1.0, 2.0, 4.0], DVector::from_vec(vec![1.0, 2.0]));
    assert_close(least!(x; let at = 5 / 2; x >= price[at] + at;), 6.0);
    assert_close(least!(x; let half = n / 2; let at = half; x >= price[at];), 2.0);
    assert_close(least!(x; let at = [5 / 2, 0]; x >= price[at[0]] + price[[3 / 2, 0][0]];), 6.0);
    assert_close(least!(x; let len = n - 1; x >= sum(vec![1.5; len]);), 3.0);
    assert_close(least!(x; let twice = &a + &a; x >= twice[1];), 4.0);
    assert_close(least!(x; let list = if n > 0 { price } else { [0.0; 3] }; x >= sum(list);), 7.0);
    assert_close(least!(x; let half = n / 2; x >= max(half);), 1.5);
    assert_close(
        least!(x; let rounds = n - 2; uncertain d in Interval(0, 1); var y sees d via Split(rounds); y >= d; x >= y;),
        1.0,
    );
    let size = |on: bool| least!(x; let len = if on { 2 } else { 3 }; forall z in uncertainty_set! { var z[len] in 0..=1; }: x >= sum(z) + len;);
    assert_close(size(true), 4.0);
}

#[test]
fn data_may_look_like_a_keyword_or_a_block() {
    let (inf, Mean, n, weight) = (f64::INFINITY, [[1.0, 2.0]], 3, &2.0);
    assert_close(least!(x; uncertain d in Interval(0, 1); var y in 2..=inf sees d; x >= y; x <= inf via Dual;), 2.0);
    assert_close(least!(x; x >= Mean[0][1];), 2.0);
    assert_close(least!(x; forall z in Ball(1, 1): { n % 2 } * z <= x;), 1.0);
    assert_close(least!(x; named: forall z in Ball(1, 1): { n % 2 } * z <= x;), 1.0);
    assert_close(least!(x; forall z in Ball(1, 1): { z <= x; } -x <= -2;), 2.0);
    assert_close(least!(x; sup P in EquallyLikely(2), s ~ P: CVaR(0.5)[loss=*weight] <= x;), 2.0);
}

#[test]
fn a_constraint_may_open_with_a_name_minus_a_number() {
    let n = 3;
    assert_close(least!(x; x - 1 >= 2;), 3.0);
    assert_close(least!(x; named: forall z in Ball(1, 1): n - 0.5 <= x + z <= 9;), 3.5);
}

#[test]
fn a_variable_with_two_types_has_both() {
    assert_close(least!(x; var y: binary: integer; x >= -y;), -1.0);
    assert_close(least!(x; var y: integer: binary; x >= -y;), -1.0);
}

#[test]
fn an_indexed_let_of_data_is_a_number_and_keeps_its_handle() {
    let m = robust_model! {
        let size[i in 0..2] = i + 2;
        let both = size[0] + size[1];
        var x <= both;
        maximize x / size[0];
    }
    .unwrap();
    let solution = certified(&m);
    assert_close(solution.objective(), 2.5);
    assert_close(solution.value(&m.both).unwrap() + solution.value(m.size.at(1)).unwrap(), 8.0);
}

/// The points of a list, on a line.
#[derive(Clone, Debug)]
struct Points(Vec<f64>);

impl UncertaintySet for Points {
    fn dim(&self) -> usize {
        1
    }

    fn maximize(&self, direction: &[f64]) -> Option<Vec<f64>> {
        self.0.iter().max_by(|a, b| (*a * direction[0]).total_cmp(&(*b * direction[0]))).map(|point| vec![*point])
    }
}

/// The same, with no `Clone`.
#[derive(Debug)]
struct Unique(Points);

impl UncertaintySet for Unique {
    fn dim(&self) -> usize {
        1
    }

    fn maximize(&self, direction: &[f64]) -> Option<Vec<f64>> {
        self.0.maximize(direction)
    }
}

#[test]
fn a_custom_set_is_cloned_if_it_can_be_and_else_moved() {
    let (list, points) = (vec![1.0, 3.0], Points(vec![1.0, 2.0]));
    let (unique, several) = (Unique(points.clone()), vec![points.clone(), Points(list.clone())]);
    assert_close(least!(x; for i in 0..2 { forall z in Set::custom(points): x >= z + i; }), 3.0);
    assert_close(least!(x; forall z in Set::custom(points), w in &points: x >= z + w;), 4.0);
    assert_close(least!(x; x >= unique.0.0[0]; forall z in Set::custom(unique): x >= z;), 2.0);
    assert_close(least!(x; let own = Unique(points.clone()); forall z in Set::custom(own): x >= z;), 2.0);
    assert_close(least!(x; forall z in Set::custom(Unique(Points(list))): x >= z;), 3.0);
    assert_close(least!(x; forall z in Set::custom(several[1]): x >= z;), 3.0);
    assert_close(least!(x; for set in several { forall z in set, w in Set::custom(set): x >= z + w; }), 6.0);
    assert_close(least!(x; for set in several { forall z in Ball(1, 1).product(set): x >= sum(z); }), 4.0);
    assert_eq!((list.len(), points.0.len(), several.len()), (2, 2, 2));
}

#[test]
fn an_argument_is_passed_as_its_parameter_needs() {
    let (upper, parts) = (vec![1.0, 2.0], vec![(0.5, Interval(0, 2)), (0.5, Interval(0, 4))]);
    let (utility, method, components) = (Utility::piecewise_linear([2, 1], [0, 0]), via::Support, 0..1);
    let by_value = |upper: Vec<f64>| Interval(0, upper);
    let by_slice = |upper: &[f64]| Interval(0, upper);
    let by_object = |set: &dyn UncertaintySet| Ball(set.dim(), 1);
    let if_any = |upper: Option<Vec<f64>>| Interval(0, upper.unwrap_or_default());
    let points = Points(upper.clone());
    for _ in 0..2 {
        assert_close(least!(x; forall z in by_value(upper), w in by_slice(upper): x >= sum(z) + sum(w);), 6.0);
        assert_close(least!(x; forall z in if_any(Some(upper)), w in by_object(points): x >= sum(z) + w;), 4.0);
        assert_close(least!(x; forall z in Mixture(parts): x >= z;), 3.0);
        assert_close(least!(x; sup P in EquallyLikely(2), s ~ P: Shortfall(utility)[loss = 1] <= x;), 1.0);
        let chance = least!(x; sup P in MeanMAD(0, 1, 2, 0.5), z ~ P: Pr[z > x] <= 0.1 via Bonferroni(method););
        assert_close(chance, 2.0);
        let cells = least!(x; uncertain d in Interval(0, 2); var y sees d via Partition().at_sum(components, 1); y >= d; x >= y;);
        assert_close(cells, 2.0);
    }
}
