//! Stored models, solutions and policies. The fixtures are version 1 files and must never be rewritten.

use robmod::Policy;
use robmod::prelude::*;
use robmod_tests::random::Random;
use robmod_tests::*;

fn fixture(name: &str) -> String {
    format!("{}/tests/whole/fixtures/{name}.json", env!("CARGO_MANIFEST_DIR"))
}

/// What `model.json` holds: most kinds of set and family, keys, infinities and methods.
fn rich_model() -> Model {
    let (towns, returns) = (["Oslo", "New York"], [[0.1, -0.2], [-0.1, 0.3], [0.0, 0.1]]);
    let sets = [
        Interval([0.0, f64::NEG_INFINITY], [0.1, 0.2]),
        Budget(2, 1.5).scaled(0.1),
        Ellipsoid([0, 0], [[1, 1], [1, 1]], 0.1),
        Ball(2, 0.3).norm(3).intersect(Polyhedron([[1, 1]], [0.2])),
        Hull([[0.1], [0.3]]).product(Interval(-0.5, 0.5).integer()),
        Smooth(grid(2), (0.2, 0.1)).image([[1, 0, 0, 0], [0, 0, 0, 1]], 0),
    ];
    let model = robust_model! {
        var x[towns] >= 0;
        var spare: integer in -3..=3;
        for (k, set) in sets.iter().enumerate() { load[k]: forall z[towns] in set: sum(x) + dot(z, x) <= 4 + 0.1 * spare; }
        rare: sup P in MeanMAD([-1, -1], 0, 1, 0.2), z ~ P: Pr[dot(z, x) > 3] <= 0.1 via BallBox;
        tail: sup P in Variation([0.5, 0.25, 0.25], 0.1), s ~ P: CVaR(0.5)[reward = dot(returns[s], x)] <= 0.2;
        profit: maximize x["Oslo"] + 1.1 * x["New York"] - 0.2 * abs(spare) - 0.1 * norm2(x) + 1 / 3;
    };
    model.unwrap().into()
}

/// What `solution.json` and `policy.json` are of.
fn adaptive_model() -> Model {
    let model = robust_model! {
        uncertain d in Interval(0, 2);
        var base >= 0;
        var boost: integer in 0..=2 sees d via Partition().at(0, 1);
        met: base + boost >= d;
        spill: base + boost <= d + 1;
        minimize 3 * base + (sup d: boost);
    };
    model.unwrap().into()
}

#[test]
fn version_one_files_open_whole() {
    let (model, expected) = (Model::load(fixture("model")).unwrap(), rich_model());
    assert_eq!(model.to_string(), expected.to_string());
    assert_close(certified(&model).objective(), certified(&expected).objective());

    let solution = Solution::load(fixture("solution")).unwrap();
    assert!(solution.certify().unwrap().holds());
    assert_close(solution.objective(), certified(&adaptive_model()).objective());

    let policy = Policy::load(fixture("policy")).unwrap();
    let boost = policy.model().adaptive("boost").unwrap();
    assert_eq!([0.5, 1.5].map(|d| policy.evaluate(&boost, [d]).unwrap()[0]), [1.0, 2.0]);
}

#[test]
fn a_newer_version_or_another_kind_is_refused_by_name() {
    let newer = r#"{"content": {"anything": 1}, "robmod": "model", "version": 7}"#;
    assert!(Model::from_json(newer).unwrap_err().to_string().contains("version 7"));
    assert!(Policy::from_json(&newer.replace("model", "policy")).unwrap_err().to_string().contains("version 7"));
    let error = Model::load(fixture("policy")).unwrap_err();
    assert!(error.kind() == ErrorKind::Storage && error.to_string().contains("stored policy, not a model"));
}

#[test]
fn loading_validates_as_the_builder_does() {
    let json = rich_model().to_json().unwrap();
    for (from, to, complaint) in [
        ("\"budget\":1.5", "\"budget\":-1.5", "`budget` is -1.5"),
        ("\"maximize\"", "\"minimize\"", "not convex"),
        ("[-3.0,3.0]", "[3.0,-3.0]", "no value lies"),
    ] {
        assert!(Model::from_json(&json.replace(from, to)).unwrap_err().to_string().contains(complaint), "{from}");
    }
}

#[test]
fn damaged_files_are_errors_or_valid_and_never_a_panic() {
    let replacements = ["0", "1", "2", "7", "-1", "0.5", "4294967295", "1e300", "null", "[]", "\"inf\""];
    let (mut random, mut refused) = (Random::new(0), 0);
    for round in 0..600 {
        let mut json = std::fs::read_to_string(fixture(["model", "solution"][round % 2])).unwrap();
        let digits: Vec<usize> = json.match_indices(|c: char| c.is_ascii_digit()).map(|found| found.0).collect();
        let start = digits[random.below(digits.len())];
        let end = start + json[start..].find([',', ']', '}', '"']).unwrap();
        json.replace_range(start..end, replacements[random.below(replacements.len())]);
        let used = if round % 2 == 0 {
            Model::from_json(&json).map(|model| model.counterpart().is_ok())
        } else {
            Solution::from_json(&json).map(|solution| solution.certify().is_ok())
        };
        refused += usize::from(used.is_err());
    }
    assert!((100..600).contains(&refused));
}
