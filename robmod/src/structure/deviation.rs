//! The worst cases that have a search of their own, as functions of the items chosen.

/// `radius · √(Σ weightⱼ xⱼ)`.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub radius: f64,
    pub weights: Vec<f64>,
    /// The least positive weight.
    pub least: f64,
    pub total: f64,
    /// Whether all positive weights are equal.
    pub equal: bool,
}

/// `min over θ ≥ 0 of Σ (σⱼ − θ)⁺ xⱼ + θ·Γ`, the sum of the `Γ` largest deviations chosen.
#[derive(Clone, Debug)]
pub(crate) struct Budgeted {
    pub deviations: Vec<f64>,
    pub allowance: Allowance,
    /// Zero and the distinct deviations, ascending. One of them is the best `θ`.
    pub breakpoints: Vec<f64>,
}

/// The `Γ` of a [`Budgeted`] term.
#[derive(Clone, Debug)]
pub(crate) enum Allowance {
    Fixed(f64),
    /// `Ω√k`, for `k` uncertain items chosen.
    Growing(Root),
}

#[derive(Clone, Debug)]
pub(crate) enum Deviation {
    Budgeted(Budgeted),
    Root(Root),
}

pub(crate) fn total(values: &[f64], items: &[usize]) -> f64 {
    items.iter().map(|&item| values[item]).sum()
}

impl Root {
    pub fn new(radius: f64, weights: Vec<f64>) -> Root {
        let positive = || weights.iter().copied().filter(|&weight| weight > 0.0);
        let least = positive().fold(f64::INFINITY, f64::min);
        Root { radius, least, total: positive().sum(), equal: positive().all(|weight| weight == least), weights }
    }

    pub fn value(&self, items: &[usize]) -> f64 {
        self.radius * total(&self.weights, items).sqrt()
    }

    /// Where to draw the tangent for these items. No load lies between 0 and `least`, so for a load of 0
    /// the chord to `least` will do, and the tangent at a quarter of `least` has its slope.
    pub fn touch(&self, items: &[usize]) -> f64 {
        let load = total(&self.weights, items);
        let load = if self.equal { (load / self.least).round() * self.least } else { load };
        load.max(self.least / 4.0).min(self.total)
    }

    /// The slope of `√load`.
    pub fn slope(load: f64) -> f64 {
        0.5 / load.sqrt()
    }
}

impl Budgeted {
    pub fn new(deviations: Vec<f64>, allowance: Allowance) -> Budgeted {
        let mut breakpoints: Vec<f64> = deviations.iter().copied().chain([0.0]).collect();
        breakpoints.sort_unstable_by(f64::total_cmp);
        breakpoints.dedup();
        Budgeted { deviations, allowance, breakpoints }
    }

    /// `Γ` and the best `θ` for these items.
    fn budget_and_threshold(&self, items: &[usize]) -> (f64, f64) {
        let budget = match &self.allowance {
            Allowance::Fixed(budget) => *budget,
            Allowance::Growing(root) => root.value(items),
        };
        let mut chosen: Vec<f64> = items.iter().map(|&item| self.deviations[item]).collect();
        if budget >= chosen.len() as f64 {
            return (budget, 0.0);
        }
        (budget, *chosen.select_nth_unstable_by(budget as usize, |a, b| b.total_cmp(a)).1)
    }

    pub fn value(&self, items: &[usize]) -> f64 {
        let (budget, theta) = self.budget_and_threshold(items);
        theta * budget + items.iter().map(|&item| (self.deviations[item] - theta).max(0.0)).sum::<f64>()
    }
}

impl Deviation {
    pub fn value(&self, items: &[usize]) -> f64 {
        match self {
            Deviation::Budgeted(term) => term.value(items),
            Deviation::Root(term) => term.value(items),
        }
    }

    /// Adds the slopes of an affine function that is nowhere below this one, and equal to it at `items`.
    pub fn add_majorant(&self, items: &[usize], costs: &mut [f64]) {
        let add_root = |root: &Root, factor: f64, costs: &mut [f64]| {
            let slope = factor * root.radius * Root::slope(root.touch(items));
            costs.iter_mut().zip(&root.weights).for_each(|(cost, weight)| *cost += slope * weight);
        };
        match self {
            Deviation::Root(root) => add_root(root, 1.0, costs),
            Deviation::Budgeted(term) => {
                let theta = term.budget_and_threshold(items).1;
                costs.iter_mut().zip(&term.deviations).for_each(|(cost, sigma)| *cost += (sigma - theta).max(0.0));
                if let Allowance::Growing(root) = &term.allowance {
                    add_root(root, theta, costs);
                }
            }
        }
    }

    /// A bound on the probability that `Σ σⱼ sⱼ xⱼ` exceeds this, for independent `sⱼ ∈ [−1, 1]` of mean 0.
    pub fn exceedance(&self, items: &[usize]) -> f64 {
        let hoeffding =
            |margin: f64, squares: f64| if squares > 0.0 { (-0.5 * margin * margin / squares).exp() } else { 0.0 };
        match self {
            Deviation::Root(root) => hoeffding(root.value(items), total(&root.weights, items)),
            Deviation::Budgeted(term) => {
                // Since (σ − θ)⁺·s ≤ (σ − θ)⁺, the part of each σ above θ can be left out of both sides.
                let (budget, theta) = term.budget_and_threshold(items);
                let squares = |cap: f64| items.iter().map(|&item| term.deviations[item].min(cap).powi(2)).sum();
                hoeffding(budget * theta, squares(theta)).min(hoeffding(term.value(items), squares(f64::INFINITY)))
            }
        }
    }
}
