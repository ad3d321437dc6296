//! An array of ring antennas whose weights are set with a relative error.

use std::f64::consts::TAU;

use robmod::prelude::*;

/// The number of rings.
pub const RINGS: usize = 40;

/// Each ring's diagram at an angle in degrees: `½ ∫ cos(2π r cos φ cos γ) dγ` over a full turn, with radius `r = k/10`.
pub fn diagrams(angle: f64) -> Vec<f64> {
    const STEPS: usize = 128;
    let ring = |k: usize| {
        let phase = TAU * k as f64 / 10.0 * angle.to_radians().cos();
        (0..STEPS).map(|step| (phase * (TAU * step as f64 / STEPS as f64).cos()).cos()).sum::<f64>() * 0.5 * TAU
            / STEPS as f64
    };
    (1..=RINGS).map(ring).collect()
}

/// The lowest sidelobe, with each bound at each of the `angles` broken with probability at most `level`.
pub fn design(angles: usize, error: f64, level: f64) -> robmod::Result<Model> {
    let angle = |i: usize| 90.0 * i as f64 / (angles - 1) as f64;
    let rings: Vec<Vec<f64>> = (0..angles).map(|i| diagrams(angle(i))).collect();
    let m = robust_model! {
        uncertain z ~ P in MeanMAD([-1; RINGS], 0, 1, 0.5);
        var x[RINGS];
        var sidelobe;
        minimize sidelobe;
        for i in 0..angles {
            let diagram = sum(k in 0..RINGS, rings[i][k] * (1 + error * z[k]) * x[k]);
            if angle(i) <= 70.0 {
                sup P: Pr[diagram > sidelobe] <= level via BallBox;
                sup P: Pr[diagram < -sidelobe] <= level via BallBox;
            } else {
                let floor = if angle(i) < 77.0 { -1.0 } else { 0.9 };
                sup P: Pr[diagram > 1] <= level via BallBox;
                sup P: Pr[diagram < floor] <= level via BallBox;
            }
        }
    }?;
    Ok(m.into())
}
