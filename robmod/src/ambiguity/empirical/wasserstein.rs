//! The type-1 Wasserstein ball round samples of a random vector.

use std::ops::Range;
use std::sync::Arc;

use robmod_backends::Column;
use robmod_backends::derived::graft;
use serde::{Deserialize, Serialize};

use super::StoredEmpirical;
use super::builder::ConicBuilder;
use super::expectations::{self, ExpectationsFamily, Pool};
use super::piece_tree::Branching;
use super::scenarios::Scenarios;
use crate::ambiguity::{Ambiguity, AmbiguitySet, Distributions, StoredAmbiguity, ToAmbiguity};
use crate::data::layout::Layout;
use crate::data::{Count, Matrix, Number, Real, check};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::Expr;
use crate::sets::{BallSet, ConicRepresentation, Interval, IntervalSet, Region, Set, Shape, ToSet};

/// The distributions of a random vector that the equally likely `samples` become when they move by
/// `E ‖z − sample‖₁ ≤ radius`, as in Mohajerin Esfahani and Kuhn, "Data-driven distributionally robust
/// optimization using the Wasserstein metric".
///
/// It takes expectations of piecewise-linear terms, and the measures made of those, such as CVaR.
///
/// ```
/// # use robmod::prelude::*;
/// let ball = WassersteinBall([20, 40, 60, 80], 5).support(Interval(0, 100));
/// let m = robust_model! {
///     minimize sup P in ball, demand ~ P: CVaR(0.5)[loss = demand];
/// }?;
/// assert!((m.solve()?.objective() - 80.0).abs() < 1e-6);
/// # Ok::<(), robmod::Error>(())
/// ```
#[track_caller]
pub fn WassersteinBall(samples: impl Matrix, radius: impl Number) -> WassersteinFamily {
    WassersteinFamily::new(Spec { samples: samples.to_rows(), radius: radius.to_f64(), p: Real(1.0), support: None })
}

/// The family that [`WassersteinBall`] returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct WassersteinFamily(Result<Arc<SampleBall>>);

impl WassersteinFamily {
    #[track_caller]
    pub(super) fn new(spec: Spec) -> Self {
        let place = Place::caller();
        let ball = SampleBall::new(spec, &place).map_err(|error| error.about(NAME).at(&place));
        WassersteinFamily(ball.map(Arc::new))
    }

    #[track_caller]
    fn edit(&self, change: impl FnOnce(Spec) -> Spec) -> Self {
        match &self.0 {
            Ok(ball) => WassersteinFamily::new(change(ball.spec.clone())),
            Err(_) => self.clone(),
        }
    }

    /// Keeps the random vector in a convex set, which must hold every sample. By default it is free.
    #[track_caller]
    pub fn support(&self, set: impl ToSet) -> Self {
        let support = Some(set.to_set());
        self.edit(|spec| Spec { support, ..spec })
    }

    /// What one sample may become, with how far it has moved as a second block. With a scenario for each sample these
    /// families make up the ball, and a rule can then see the sample and the distance.
    ///
    /// ```
    /// # use robmod::prelude::*;
    /// let ball = WassersteinBall([20, 40, 60, 80], 5).support(Interval(0, 100));
    /// let m = robust_model! {
    ///     uncertain s ~ P in EquallyLikely(4);
    ///     uncertain (demand, moved) ~ Q in ball.sample(s);
    ///     var short >= 0 sees s, demand, moved;
    ///     short >= demand[0] - 50;
    ///     minimize sup P: E[short];
    /// }?;
    /// assert!((m.solve()?.objective() - 15.0).abs() < 1e-6);
    /// # Ok::<(), robmod::Error>(())
    /// ```
    #[track_caller]
    pub fn sample(&self, number: impl Count) -> ExpectationsFamily {
        let place = Place::caller();
        match self.0.as_ref().map_err(Clone::clone).and_then(|ball| ball.around(number.to_i64())) {
            Ok(spec) => ExpectationsFamily::new(spec),
            Err(error) => ExpectationsFamily(Err(error.about(NAME).at(&place))),
        }
    }

    /// Measures moves in the p-norm, for `1 ≤ p ≤ ∞`. The default is 1; it and `∞` keep a model linear.
    #[track_caller]
    pub fn norm(&self, p: impl Number) -> Self {
        self.edit(|spec| Spec { p: Real(p.to_f64()), ..spec })
    }
}

impl ToAmbiguity for WassersteinFamily {
    fn to_ambiguity(&self) -> Ambiguity {
        Ambiguity(self.0.clone().map(|family| family as AmbiguitySet))
    }
}

const NAME: &str = "WassersteinBall";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub samples: Vec<Vec<f64>>,
    radius: f64,
    p: Real,
    support: Option<Set>,
}

#[derive(Clone, Debug)]
pub(crate) struct SampleBall {
    pub spec: Spec,
    /// The norm of a move, and the radius.
    pub moves: BallSet,
    pub support: Region,
    /// At a radius of zero, the samples as scenarios.
    pub(super) empirical: Option<Arc<Scenarios>>,
    place: Place,
}

impl SampleBall {
    fn new(spec: Spec, place: &Place) -> Result<SampleBall> {
        let (count, dim) = (spec.samples.len(), check::rectangular("samples", &spec.samples)?);
        if dim == 0 {
            return Err(check::invalid("`samples` is empty", "give a row of numbers for each sample"));
        }
        let moves = BallSet::new(dim, spec.radius)?.with_norm(spec.p.0)?;
        let support = match &spec.support {
            Some(set) => holding(set.region()?, &spec.samples)?,
            None => {
                let everywhere = IntervalSet::ordered(vec![(f64::NEG_INFINITY, f64::INFINITY); dim]);
                Region::new(NAME, Some(place.clone()), everywhere)
            }
        };
        let uniform = || Scenarios::new(super::spec::Spec::uniform(count), place).map(Arc::new);
        let empirical = (spec.radius == 0.0).then(uniform).transpose()?;
        Ok(SampleBall { spec, moves, support, empirical, place: place.clone() })
    }

    fn around(&self, number: i64) -> Result<expectations::Spec> {
        let (count, dim) = (self.spec.samples.len(), self.moves.dim);
        let sample = usize::try_from(number).ok().and_then(|at| self.spec.samples.get(at)).ok_or_else(|| {
            let help = format!("give the index {count} scenarios, one for each sample");
            Error::new(ErrorKind::IndexOutOfRange, format!("there is no sample {number}"), help)
        })?;
        let mut builder = ConicBuilder::default();
        let columns: Vec<Expr> = (0..=dim).map(|_| builder.column(Column::FREE)).collect();
        graft(&mut builder.0, self.support.conic_description()?, 0..dim);
        let moved =
            builder.length(self.moves.p, columns.iter().zip(sample).map(|(column, &from)| column.clone() - from));
        builder.at_most(moved - &columns[dim], 0.0);
        let lifted = self.support.reshaped(ConicRepresentation { dim: dim + 1, program: Box::new(builder.0) });
        let mut spec = expectations::Spec::on(lifted.in_blocks(vec![Layout::counted(dim), Layout::counted(1)]).into());
        let means = Interval(f64::NEG_INFINITY, [vec![f64::INFINITY; dim], vec![self.moves.radius]].concat());
        spec.pools.push(Pool { name: NAME.to_owned(), means, members: Some(count) });
        spec.centre = Some([&sample[..], &[0.0]].concat());
        Ok(spec)
    }

    /// The range of each component, if the support is a box.
    pub fn bounds(&self) -> Option<&[(f64, f64)]> {
        if let Shape::Interval(interval) = self.support.shape() { Some(&interval.bounds) } else { None }
    }

    /// Whether it has no support.
    pub fn is_free(&self) -> bool {
        self.bounds().is_some_and(|bounds| bounds.iter().all(|&range| range == (f64::NEG_INFINITY, f64::INFINITY)))
    }

    /// A move in the 1-norm is the sum of its factors' moves. Without a support only the steepest slope counts.
    pub fn branching<'a>(&'a self, params: &'a Range<u32>) -> Branching<'a> {
        let separates = self.moves.p == 1.0 || self.is_free();
        Branching { params, support: &self.support, separates, copies: self.spec.samples.len() }
    }

    /// The norm of their own moves that a move for all the terms of a sum is no shorter than.
    pub fn norm_of_terms(&self, are_independent: bool) -> f64 {
        if are_independent { self.moves.p } else { f64::INFINITY }
    }
}

fn holding(support: &Region, samples: &[Vec<f64>]) -> Result<Region> {
    check::length("support", support.dim(), samples[0].len())?;
    support.conic_description()?;
    for (at, sample) in samples.iter().enumerate() {
        if !support.contains(sample)? {
            return Err(check::invalid(format!("`samples[{at}]` is outside the support"), "widen the support"));
        }
    }
    Ok(support.clone())
}

impl Distributions for SampleBall {
    fn name(&self) -> &str {
        NAME
    }

    fn support(&self) -> Region {
        self.support.clone()
    }

    fn mean(&self) -> Vec<f64> {
        let samples = &self.spec.samples;
        (0..self.moves.dim)
            .map(|j| samples.iter().map(|sample| sample[j]).sum::<f64>() / samples.len() as f64)
            .collect()
    }

    fn shrunk(&self, share: f64) -> AmbiguitySet {
        let spec = Spec { radius: share * self.spec.radius, ..self.spec.clone() };
        Arc::new(SampleBall::new(spec, &self.place).unwrap_or_else(|_| self.clone()))
    }

    fn stored(&self) -> Result<StoredAmbiguity> {
        Ok(StoredAmbiguity::Empirical(StoredEmpirical::WassersteinBall(self.spec.clone())))
    }
}
