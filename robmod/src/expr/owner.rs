//! Which models a handle belongs to.
//!
//! Clones of a model share its declarations so far, and then each numbers its own further variables alike.
//! So declarations form a tree, and a handle belongs to the models that descend from its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// The first `declarations` on a branch of that tree. Branch 0 stands for no model in particular.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Owner {
    branch: u32,
    declarations: u32,
}

impl Owner {
    /// Widens this to cover `other` too. Returns false if no one owner can.
    #[inline]
    pub fn cover(&mut self, other: Owner) -> bool {
        if self.branch == other.branch {
            self.declarations = self.declarations.max(other.declarations);
        } else if self.branch == 0 {
            *self = other;
        } else {
            return other.branch == 0;
        }
        true
    }
}

/// The path from the root of the tree to one model.
#[derive(Clone, Debug)]
pub(crate) struct Lineage {
    /// Where the path left each earlier branch.
    forks: Vec<Owner>,
    tip: Owner,
    /// How far any clone has taken the tip's branch.
    furthest: Arc<AtomicU32>,
}

impl Lineage {
    pub fn root() -> Lineage {
        static BRANCHES: AtomicU32 = AtomicU32::new(1);
        let tip = Owner { branch: BRANCHES.fetch_add(1, Ordering::Relaxed), declarations: 0 };
        Lineage { forks: Vec::new(), tip, furthest: Arc::default() }
    }

    /// The owner of all that is declared so far.
    pub fn tip(&self) -> Owner {
        self.tip
    }

    /// The owner of one more declaration. It starts a branch if a clone has already made another here.
    pub fn grow(&mut self) -> Owner {
        let made = self.tip.declarations;
        if self.furthest.compare_exchange(made, made + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok() {
            self.tip.declarations += 1;
            return self.tip;
        }
        self.forks.push(self.tip);
        *self = Lineage { forks: std::mem::take(&mut self.forks), ..Lineage::root() };
        self.grow()
    }

    pub fn includes(&self, owner: Owner) -> bool {
        let covers = |own: &Owner| own.branch == owner.branch && own.declarations >= owner.declarations;
        owner.branch == 0 || covers(&self.tip) || self.forks.iter().any(covers)
    }
}
