//! The forms of expression, by sort. A form that starts with `~` needs parentheses to be a factor.
//!
//! `i` and `j` are data outside the macro, and loops bind them again, so any form may read them.

/// Macro source, and plain Rust that says the same through the builder.
pub type Pair = (&'static str, &'static str);

pub fn forms(sort: char) -> &'static [Pair] {
    match sort {
        'i' => INDICES,
        'b' => CONDITIONS,
        'r' => RUST_NUMBERS,
        'n' => NUMBERS,
        'l' => LISTS,
        'v' => FAMILIES,
        'a' => AFFINE,
        'u' => UNCERTAIN,
        'c' => CONVEX,
        's' => SETS,
        't' => STATISTICS,
        _ => panic!("there is no sort `{sort}`"),
    }
}

/// Rust that gives 0 or 1.
const INDICES: &[Pair] = &[
    ("0", "0usize"),
    ("i", "i"),
    ("j", "j"),
    ("mid", "1usize"),
    ("~1 - #(i1)", "1 - #i1"),
    ("~(#i1 + 1) % 2", "(#i1 + 1) % 2"),
    ("~n / 2", "1usize"),
    ("pick[#i1]", "pick[#i1]"),
    ("grid[#i1, #i2]", "grid[#i1][#i2]"),
    ("grid[i, j].min(#i1)", "grid[i][j].min(#i1)"),
    ("~if #b1 { grid[0, 1] } else { grid[1, #i1] }", "if #b1 { grid[0][1] } else { grid[1][#i1] }"),
];

const CONDITIONS: &[Pair] = &[
    ("on", "on"),
    ("!on", "!on"),
    ("i < j", "i < j"),
    ("#(i1) != #(i2)", "#i1 != #i2"),
    ("cost[#i1, #i2] > 2.5", "cost[#i1][#i2] > 2.5"),
    ("[0, 2].contains(&i)", "i == 0"),
    ("matches!(j, 1)", "j == 1"),
];

/// The positive arguments of sets and measures.
const RUST_NUMBERS: &[Pair] = &[
    ("0.75", "0.75"),
    ("~1/2", "0.5"),
    ("~(1 + 2) / 4", "0.75"),
    ("quarter", "0.25"),
    ("plant.size", "plant.size"),
    ("price[#i1]", "price[#i1]"),
    ("cost[#i1, #i2]", "cost[#i1][#i2]"),
    ("twice(#r1)", "2.0 * #r1"),
    ("total(&price)", "price[0] + price[1]"),
    ("~#r1 + #r2", "#r1 + #r2"),
    ("~if #b1 { 1/2 } else { 1/4 }", "if #b1 { 0.5 } else { 0.25 }"),
];

const NUMBERS: &[Pair] = &[
    ("3", "3.0f64"),
    ("2.5e-1", "0.25f64"),
    ("~1/2", "0.5f64"),
    ("n", "3.0f64"),
    ("i", "i as f64"),
    ("on", "1.0f64"),
    ("half", "1.5f64"),
    ("quarter", "0.25f64"),
    ("plant.size", "plant.size"),
    ("std::f64::consts::PI", "std::f64::consts::PI"),
    ("rate[\"low\"]", "rate[\"low\"]"),
    ("price[#i1]", "price[#i1]"),
    ("cost[#i1][#i2]", "cost[#i1][#i2]"),
    ("cost[#i1, #i2]", "cost[#i1][#i2]"),
    ("cost[#i1, #i2].sqrt()", "cost[#i1][#i2].sqrt()"),
    ("twice(cost[#i1, j])", "2.0 * cost[#i1][j]"),
    ("[1/2, 2][#i1]", "[0.5f64, 2.0][#i1]"),
    ("table[#i1]", "#i1 as f64 + 0.5"),
    ("grid[i, #i1] as f64", "grid[i][#i1] as f64"),
    ("{ n % 2 }", "1.0f64"),
    ("-#(n1)", "-#n1"),
    ("(#n1)", "#n1"),
    ("~#(n1) - #(n2) + #n3", "#n1 - #n2 + #n3"),
    ("~#(n1) * #(n2) / 4", "#n1 * #n2 / 4.0"),
    ("if #b1 { #n1 } else if #b2 { 2 } else { #n2 }", "if #b1 { #n1 } else if #b2 { 2.0 } else { #n2 }"),
    ("sum(j in 2 if #b1, #n1)", "(0..2usize).filter(|&j| #b1).map(|j| #n1).sum::<f64>()"),
    ("max(#n1, #n2)", "f64::max(#n1, #n2)"),
    ("abs(#n1)", "f64::abs(#n1)"),
    ("min(#l1)", "f64::min(#l1[0], #l1[1])"),
    ("dot(#l1, #l2)", "#l1[0] * #l2[0] + #l1[1] * #l2[1]"),
];

/// Lists of two numbers.
const LISTS: &[Pair] = &[
    ("price", "&price"),
    ("&price", "&price"),
    ("table", "[0.5f64, 1.5]"),
    ("[1/4, 1]", "[0.25f64, 1.0]"),
    ("[quarter, 2.0]", "[0.25f64, 2.0]"),
    ("vec![1/2; 2]", "[0.5f64, 0.5]"),
    ("plant.shares", "&plant.shares"),
    ("cost[#i1]", "cost[#i1]"),
    ("cost[#i1, ..]", "cost[#i1]"),
];

/// Lists of two decisions.
const FAMILIES: &[Pair] = &[
    ("y", "&y"),
    ("&y", "&y"),
    ("y[..]", "&y"),
    ("row", "&row"),
    ("x[#i1, ..]", "&listed([x.at((#i1, 0)), x.at((#i1, 1))])"),
    ("x[..=1, #i1]", "&listed([x.at((0, #i1)), x.at((1, #i1))])"),
    ("w[1..n]", "&listed([w.at(1), w.at(2)])"),
];

/// Affine in the decisions.
const AFFINE: &[Pair] = &[
    ("t", "t.at(())"),
    ("corner", "x.at((0, 1))"),
    ("k[\"b\"]", "k.at(\"b\")"),
    ("y[#i1]", "y.at(#i1)"),
    ("x[#i1, #i2]", "x.at((#i1, #i2))"),
    ("row[#i1]", "row.at(#i1)"),
    ("-#(a1)", "-#a1"),
    ("(#a1)", "#a1"),
    ("~t - 1", "t.at(()) - 1"),
    ("~#(a1) - #(a2) + #n1", "#a1 - #a2 + #n1"),
    ("~#(n1) - #(a1)", "#n1 - #a1"),
    ("~#(n1) * #(a1)", "#n1 * #a1"),
    ("~#(a1) * #(n1) / table[i]", "#a1 * #n1 / (i as f64 + 0.5)"),
    ("if #b1 { #a1 } else { #n1 }", "if #b1 { #a1 } else { Expr::from(#n1) }"),
    ("sum(#v1)", "sum(#v1.exprs())"),
    ("sum(#a1, #n1)", "#a1 + #n1"),
    (
        "sum(i in 0..2, j in 0..=i if #b1, #a1)",
        "{ let mut all = Expr::default(); for i in 0..2usize { for j in 0..=i { if #b1 { all += #a1; } } } all }",
    ),
    ("dot(#l1, #v1)", "dot(&#l1, #v1)"),
];

/// Affine in the decisions and in the parameters `d`.
const UNCERTAIN: &[Pair] = &[
    ("d[0]", "d.at(0)"),
    ("~d[#i1] * #(a1)", "d.at(#i1) * #a1"),
    ("~(#(n1) + d[1]) * #(a1) - #(a2)", "(#n1 + d.at(1)) * #a1 - #a2"),
    ("dot(d, #v1)", "dot(&d, #v1)"),
    ("sum(d[..#(i1)])", "sum((0..#i1).map(|at| d.at(at)))"),
];

const CONVEX: &[Pair] = &[
    ("abs(t)", "abs(t.at(()))"),
    ("square(#a1)", "square(#a1)"),
    ("max(#a1, #c1, #n1)", "max([#a1, #c1, Expr::from(#n1)])"),
    ("max(i in 0..2, #a1)", "max((0..2usize).map(|i| #a1))"),
    ("-min(#v1)", "-min(#v1.exprs())"),
    ("norm1(#v1)", "norm(1, #v1.exprs())"),
    ("norm2(#a1, #a2)", "norm(2, [#a1, #a2])"),
    ("norm_inf(j in 2, #a1)", "norm(f64::INFINITY, (0..2usize).map(|j| #a1))"),
    ("norm_p(5/2, #v1)", "norm(2.5, #v1.exprs())"),
    ("~table[i] * #(c1) + #a1", "(i as f64 + 0.5) * #c1 + #a1"),
    ("if #b1 { #c1 } else { #a1 }", "if #b1 { #c1 } else { #a1 }"),
    ("~sup d: #u1", "d.sup(#u1)"),
    ("-(inf d: #u1)", "-d.inf(#u1)"),
    ("~sup d in #s1: #u1", "{ let d = m.add_uncertain(\"d\", #s1)?; d.sup(#u1) }"),
    ("~sup P: #t1", "P.sup(#t1)"),
    (
        "~sup Q in MeanMAD(0, [1, 2], 4, 1/2), d ~ Q: E[#u1]",
        "{ let Q = m.add_distribution(\"d\", MeanMAD(0, [1, 2], 4, 0.5))?; let d = Q.outcome(); Q.sup(Q.mean(#u1)) }",
    ),
];

/// Sets of two components.
const SETS: &[Pair] = &[
    ("boxes[0]", "&boxes[0]"),
    ("mine", "mine.clone()"),
    ("Set::custom(mine)", "mine.clone()"),
    ("Interval(0, price)", "Interval(0, &price)"),
    ("Interval([0, -1/2], [1/2; 2])", "Interval([0.0, -0.5], 0.5)"),
    ("Budget(2, #r1)", "Budget(2, #r1)"),
    ("Ball(n - 1, #r1).around(cost[#i1])", "Ball(2, #r1).around(cost[#i1])"),
    ("boxes[#i1].intersect(mine)", "boxes[#i1].intersect(mine.clone())"),
    ("Mixture([(1/4, boxes[0]), (3/4, boxes[1])])", "Mixture([(0.25, &boxes[0]), (0.75, &boxes[1])])"),
    ("up_to(price)", "Interval(0, &price)"),
    ("plant.between(plant.shares, price)", "Interval(&plant.shares, &price)"),
    ("uncertainty_set! { var z[1, 2] in 0..=1; }", "uncertainty_set! { var z[2] in 0..=1; }"),
];

/// Statistics over the two scenarios of `s ~ P`.
const STATISTICS: &[Pair] = &[
    ("E[t]", "P.mean(t.at(()))"),
    ("E[cost[s, #i1] * #(a1)]", "P.mean(each(|s| cost[s][#i1] * #a1))"),
    ("E[max(gain, #a1)]", "P.mean(each(|s| max([dot(&cost[s], &y), #a1])))"),
    ("Pr[#a1 > price[s]]", "P.probability(each(|s| #a1 - price[s]))"),
    ("Pr[any(j in 2, x[s, j] < #n1)]", "P.probability(each(|s| max((0..2usize).map(|j| #n1 - x.at((s, j))))))"),
    ("~1 - Pr[y[s] <= #a1]", "P.probability(each(|s| y.at(s) - #a1))"),
    ("CVaR(1/4)[loss=-#(a1) * price[s]]", "P.risk(&CVaR(0.25), each(|s| -#a1 * price[s]))"),
    ("EVaR(quarter)[reward = gain + #a1]", "P.risk(&EVaR(0.25), each(|s| -(dot(&cost[s], &y) + #a1)))"),
    ("Shortfall(plant.utility)[loss = y[s]]", "P.risk(&Shortfall(plant.utility.clone()), each(|s| y.at(s)))"),
];
