//! Drawing recipes.

use fastrand::Rng;

use super::Tuner;
use crate::learn::{Recipe, SetKind};

impl Tuner {
    /// A recipe from anywhere if there are no `elites`; else one near an elite, and nearer with each iteration.
    pub(super) fn draw(&self, elites: &[Recipe], iteration: usize, random: &mut Rng) -> Recipe {
        let mut parts = Vec::new();
        if elites.is_empty() {
            parts.extend((0..=below(self.parts, random)).map(|_| self.any_part(random)));
        } else {
            // The better of two draws, so that the chance falls with the rank.
            let parent = &elites[below(elites.len(), random).min(below(elites.len(), random))];
            let spread = (0.4 * 0.7f64.powi(iteration.min(100) as i32)).max(0.03);
            for &(weight, kind, size) in parent.parts() {
                let greatest =
                    self.kinds.iter().filter(|other| other.0 == kind).map(|other| other.1).fold(0.0, f64::max);
                parts.push(match random.f64() < spread {
                    true => self.any_part(random),
                    false => (near(weight, 1.0, spread, random), kind, near(size, greatest, spread, random)),
                });
            }
            let change = random.f64();
            if change < spread && parts.len() < self.parts {
                parts.push(self.any_part(random));
            } else if change > 1.0 - spread && parts.len() > 1 {
                parts.remove(below(parts.len(), random));
            }
        }
        parts.retain(|part| part.0 > 0.0);
        if parts.is_empty() {
            parts.push(self.any_part(random));
        }
        parts.sort_by_key(|part| part.1);
        let total: f64 = parts.iter().map(|part| part.0).sum();
        Recipe::new(parts.into_iter().map(|(weight, kind, size)| (weight / total, kind, size)))
    }

    fn any_part(&self, random: &mut Rng) -> (f64, SetKind, f64) {
        let (kind, greatest) = self.kinds[below(self.kinds.len(), random)];
        (1.0 - random.f64(), kind, greatest * random.f64())
    }
}

fn below(end: usize, random: &mut Rng) -> usize {
    random.u32(..end as u32) as usize
}

/// A bell-shaped step from `value`, with a standard deviation of `spread · greatest`, kept in `0..=greatest`.
fn near(value: f64, greatest: f64, spread: f64, random: &mut Rng) -> f64 {
    let step = 2.0 * (random.f64() + random.f64() + random.f64()) - 3.0;
    (value + spread * greatest * step).clamp(0.0, greatest)
}
