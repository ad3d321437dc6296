//! The places where an expression may stand. `$` is the place, `$()` if it is a factor, and `@` makes a name unique.

use crate::forms::Pair;

/// How every model starts.
pub const OPENING: Pair = (
    "uncertain d in Interval(0, [1, 2]); uncertain s ~ P in EquallyLikely(2);
     var t; var y[2]; var w[n]; var x[2, 2]; var k[[\"a\", \"b\"]];
     let mid = n / 2; let half = n / 2; let quarter = 1/4; let table[i in 0..2] = i + 1/2;
     let corner = x[0, 1]; let row[i in 0..2] = x[i, 0] - y[i]; let gain = dot(cost[s], y);",
    "let Opening { d, P, t, y, w, x, k, row } = Opening::of(&mut m)?;",
);

/// A name, the sorts that fit, and the statements.
pub const POSITIONS: &[(&str, &str, Pair)] = &[
    ("let_of_number", "n", ("let a@ = $; a@ * t <= 1;", "add!(m, ($ * t.at(())).at_most(1));")),
    ("let_of_let", "n", ("let a@ = $; let b@ = a@; t <= b@;", "add!(m, t.at(()).at_most($));")),
    ("let_of_expression", "auc", ("let a@ = $; a@ <= 1;", "add!(m, $.at_most(1));")),
    ("let_of_index", "i", ("let a@ = $; y[a@] <= price[a@];", "add!(m, y.at($).at_most(price[$]));")),
    ("let_of_condition", "b", ("let a@ = $; if a@ { t <= 1; }", "if $ { add!(m, t.at(()).at_most(1)); }")),
    (
        "let_of_argument",
        "r",
        (
            "let a@ = $; forall z in Ball(1, a@): z <= t;",
            "let z = m.add_uncertain(\"z\", Ball(1, $))?; add!(m, z.at(()).at_most(&t));",
        ),
    ),
    (
        "indexed_let",
        "nauc",
        (
            "let a@[i in 0..2] = $; a@[1] + sum(a@) <= 1;",
            "let mut a = Vec::new(); for i in 0..2usize { a.push(Expr::from($)); }
             add!(m, (a[1].clone() + sum(a)).at_most(1));",
        ),
    ),
    ("left_side", "nauc", ("$ <= t;", "add!(m, Expr::from($).at_most(&t));")),
    ("right_side", "nauc", ("t >= $ via Dual;", "add!(m, t.at(()).at_least($).via(via::Dual));")),
    ("equality", "nau", ("e@[i]: $ == #a1;", "add!(m, Expr::from($).equals(#a1).named_at(\"e@\", i));")),
    ("lower_end", "nac", ("$ <= t <= 1000;", "add!(m, t.at(()).between($, 1000));")),
    ("upper_end", "na", ("$ >= t >= -1000;", "add!(m, t.at(()).between(-1000, $));")),
    ("middle", "au", ("-1 <= $ <= 1;", "add!(m, $.between(-1, 1));")),
    ("objective", "nac", ("minimize $;", "let cost = $; m.minimize(cost)?;")),
    (
        "bounds",
        "n",
        (
            "var v@[i in 0..2] in $..=1000; var u@: integer <= $;",
            "let mut v = Variables::new(\"v@\"); for i in 0..2usize { v.push(i, $, 1000); } m.add_vars(v)?;
             m.add_vars(Variables::new(\"u@\").integer().over([()], f64::NEG_INFINITY, $))?;",
        ),
    ),
    (
        "loop_body",
        "nauc",
        (
            "for i in 0..2, j in 2 if i != j { $ <= w[i]; }",
            "for (i, j) in [(0usize, 1usize), (1, 0)] { add!(m, Expr::from($).at_most(w.at(i))); }",
        ),
    ),
    (
        "branch",
        "nac",
        ("if !on { t <= 0; } else { if on { $ } else { t } <= 1; }", "add!(m, Expr::from($).at_most(1));"),
    ),
    ("argument", "nauc", ("max($, t) <= 1;", "add!(m, max([Expr::from($), t.at(())]).at_most(1));")),
    (
        "term_of_sum",
        "nac",
        (
            "sum(j in 0..2, $) <= t;",
            "let mut all = Expr::default(); for j in 0..2usize { all += $; } add!(m, all.at_most(&t));",
        ),
    ),
    (
        "under_forall",
        "nauc",
        (
            "forall d in Budget(2, 1): $ <= t;",
            "let d = m.add_uncertain(\"d\", Budget(2, 1))?; add!(m, Expr::from($).at_most(&t));",
        ),
    ),
    ("under_sup", "nauc", ("(sup d: $) <= t;", "add!(m, d.sup($).at_most(&t));")),
    (
        "under_statistic",
        "nau",
        (
            "sup P: E[$() * price[s]] + CVaR(0.5)[loss = $] <= t;",
            "let tail = P.risk(&CVaR(0.5), Expr::from($));
             add!(m, P.sup(P.mean(each(|s| Expr::from($) * price[s])) + tail).at_most(&t));",
        ),
    ),
    ("statistic", "t", ("let a@ = sup P: $; a@ <= 0.5;", "add!(m, P.sup($).at_most(0.5));")),
    (
        "index",
        "i",
        (
            "c@[$, 0]: x[$, 1] + sum(x[.., $]) <= cost[0, $];",
            "let left = x.at(($, 1)) + x.at((0, $)) + x.at((1, $));
             add!(m, left.at_most(cost[0][$]).named_at(\"c@\", ($, 0)));",
        ),
    ),
    (
        "domain",
        "i",
        (
            "var v@[$() + 1]; for at in 0..=$() { v@[at] <= 1; }",
            "let v = m.add_vars(Variables::new(\"v@\").over(0..=$, f64::NEG_INFINITY, f64::INFINITY))?;
             for at in 0..=$ { add!(m, v.at(at).at_most(1)); }",
        ),
    ),
    (
        "filter",
        "b",
        (
            "var v@[i in 0..2 if $] in 0..=1; for j in 0..2 if $ { y[j] <= 1; }",
            "m.add_vars(Variables::new(\"v@\").over((0..2usize).filter(|&i| $), 0, 1))?;
             for j in 0..2usize { if $ { add!(m, y.at(j).at_most(1)); } }",
        ),
    ),
    ("list", "l", ("dot(y, $) + norm2($) <= 1;", "add!(m, (dot(&y, &$) + f64::hypot($[0], $[1])).at_most(1));")),
    ("family", "v", ("dot($, d) + max($) <= 1;", "add!(m, (dot($, &d) + max($.exprs())).at_most(1));")),
    (
        "set",
        "s",
        (
            "for i in 0..2 { forall z in $ { dot(z, y) <= 1; } }",
            "for i in 0..2usize { let z = m.add_uncertain(\"z\", $)?; add!(m, dot(&z, &y).at_most(1)); }",
        ),
    ),
    (
        "set_argument",
        "r",
        (
            "uncertain z@ in Budget(2, $).scaled($); sum(z@) <= t;",
            "let z = m.add_uncertain(\"z@\", Budget(2, $).scaled($))?; add!(m, sum(z.exprs()).at_most(&t));",
        ),
    ),
];
