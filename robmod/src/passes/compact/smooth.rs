//! `sup c·δ` over a smooth set, by the signs of `c` on each connected component.
//!
//! - All `c ≥ 0`: it is at `top`. All `c ≤ 0`: at `bottom`.
//! - All `c ≥ 0` but `cⱼ`: it is at `δᵢ = min(topᵢ, t + distⱼᵢ)` for a breakpoint `t`. Mirrored for `c ≤ 0`.
//! - Otherwise it is the least cost of a flow in which node `i` supplies `cᵢ`, edges cost `γᵢⱼ`, and
//!   the ground takes flow at `topᵢ` and gives it at `−bottomᵢ`.

use std::collections::BTreeMap;

use robmod_backends::Column;

use super::{Coefficient, at};
use crate::error::Result;
use crate::expr::{Expr, NONE, max};
use crate::passes::Lowering;
use crate::passes::signs::Sign;
use crate::plan::thresholds::BREAKPOINT_DENSITY;
use crate::sets::SmoothSet;
use crate::via::Robust;

/// The coefficients on one connected component, with their signs.
struct Block<'a> {
    coefficients: Vec<Coefficient<'a>>,
    signs: Vec<Sign>,
}

impl Lowering<'_> {
    pub(super) fn smooth(&mut self, set: &SmoothSet, coefficients: &[Coefficient<'_>], out: &mut Expr) -> Result<()> {
        let tight = set.tight();
        let mut blocks: BTreeMap<usize, Block<'_>> = BTreeMap::new();
        for coefficient in coefficients.iter().filter(|coefficient| tight.top[coefficient.component].is_finite()) {
            let block = blocks
                .entry(tight.component[coefficient.component])
                .or_insert(Block { coefficients: Vec::new(), signs: Vec::new() });
            block.coefficients.push(*coefficient);
            block.signs.push(self.sign_of(coefficient.terms));
        }
        for block in blocks.into_values() {
            let others =
                |sign: Sign| (0..block.signs.len()).filter(|&at| block.signs[at] != sign).take(2).collect::<Vec<_>>();
            let closed = match (&others(Sign::Nonnegative)[..], &others(Sign::Nonpositive)[..]) {
                ([], _) => Some(self.extreme(&block, &tight.top)),
                (_, []) => Some(self.extreme(&block, &tight.bottom)),
                (&[odd], _) => self.breakpoints(set, &block, odd, 1.0),
                (_, &[odd]) => self.breakpoints(set, &block, odd, -1.0),
                _ => None,
            };
            match closed {
                Some(worst) => {
                    // A closed form has no column to wait for.
                    self.forms.wants(Robust::Columns);
                    *out += worst;
                }
                None => self.flow(set, &block, out)?,
            }
        }
        Ok(())
    }

    fn extreme(&mut self, block: &Block<'_>, member: &[f64]) -> Expr {
        self.report.note("smooth set at its extreme member", "all coefficients are proven to have one sign");
        at(&block.coefficients, |node| member[node])
    }

    /// With `mirror = −1` the set is read upside down.
    fn breakpoints(&mut self, set: &SmoothSet, block: &Block<'_>, odd: usize, mirror: f64) -> Option<Expr> {
        let (tight, odd) = (set.tight(), block.coefficients[odd].component);
        let (high, low) = if mirror > 0.0 { (&tight.top, &tight.bottom) } else { (&tight.bottom, &tight.top) };
        let (distance, floor) = (set.links.distances_from(odd), mirror * low[odd]);
        let kinks = block
            .coefficients
            .iter()
            .map(|coefficient| mirror * high[coefficient.component] - distance[coefficient.component]);
        let mut levels: Vec<f64> = kinks.map(|kink| kink.min(mirror * high[odd]).max(floor)).chain([floor]).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, kept| *next - *kept <= 1e-14 * kept.abs());
        if levels.len() * block.coefficients.len() > BREAKPOINT_DENSITY * 4 * (distance.len() + set.links.edges.len()) {
            return None;
        }
        self.report.note("smooth set at its breakpoints", "all coefficients but one are proven to have one sign");
        Some(max(levels
            .iter()
            .map(|level| at(&block.coefficients, |node| mirror * (mirror * high[node]).min(level + distance[node])))))
    }

    fn flow(&mut self, set: &SmoothSet, block: &Block<'_>, out: &mut Expr) -> Result<()> {
        let tight = set.tight();
        let arcs = self.arcs(set, block);
        // balance[i] = outflow − inflow − cᵢ.
        let mut balance: BTreeMap<usize, Expr> = BTreeMap::new();
        for (coefficient, &sign) in block.coefficients.iter().zip(&block.signs) {
            let node = coefficient.component;
            let row = balance.entry(node).or_default();
            row.add_coefficient(-1.0, coefficient.terms);
            // The bounds are tight, so no flow gains by passing through another node to the ground.
            for (side, cost, useless) in
                [(1.0, tight.top[node], Sign::Nonpositive), (-1.0, -tight.bottom[node], Sign::Nonnegative)]
            {
                if sign != useless {
                    let ground = self.column("ground", Column::NONNEGATIVE) as u32;
                    row.push(ground, NONE, side);
                    out.push(ground, NONE, cost);
                }
            }
        }
        let first = self.out.program.columns().len();
        for (from, to, cost) in arcs {
            let flow = self.column("flow", Column::NONNEGATIVE) as u32;
            out.push(flow, NONE, cost);
            balance.entry(from).or_default().push(flow, NONE, 1.0);
            balance.entry(to).or_default().push(flow, NONE, -1.0);
        }
        if self.forms.prices_flows()? {
            self.report.note("column generation", "it was asked for");
            self.out.priced.push(first..self.out.program.columns().len());
        }
        self.flow_rows += balance.len();
        balance.into_values().for_each(|row| self.row("balance", 0.0, row, 0.0));
        Ok(())
    }

    /// `(from, to, cost)` for the component's edges, or for shortest paths between the touched nodes if those are fewer.
    fn arcs(&mut self, set: &SmoothSet, block: &Block<'_>) -> Vec<(usize, usize, f64)> {
        let tight = set.tight();
        let component = tight.component[block.coefficients[0].component];
        // An arc that costs as much as going through the ground is never needed.
        let useful = |&(from, to, cost): &(usize, usize, f64)| from != to && cost < tight.top[from] - tight.bottom[to];
        let edges = set.links.edges.iter().filter(|edge| tight.component[edge.0] == component);
        let arcs: Vec<_> = edges.flat_map(|&(i, j, gap)| [(i, j, gap), (j, i, gap)]).filter(useful).collect();
        let nodes = |not: Sign| {
            block.coefficients.iter().zip(&block.signs).filter(move |pair| *pair.1 != not).map(|pair| pair.0.component)
        };
        let (senders, receivers) = (nodes(Sign::Nonpositive), nodes(Sign::Nonnegative));
        if senders.clone().count() * receivers.clone().count() > arcs.len() {
            self.report.note("flow dual of the smooth set", "several coefficients may differ in sign");
            return arcs;
        }
        self.report.note(
            "flow dual on the touched nodes",
            "several coefficients may differ in sign, and the row touches few nodes",
        );
        let paths = senders.flat_map(|from| {
            let distance = set.links.distances_from(from);
            receivers.clone().map(move |to| (from, to, distance[to]))
        });
        paths.filter(useful).collect()
    }
}
