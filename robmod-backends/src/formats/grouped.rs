//! The sparse transpose that readers and writers share.

/// Items sorted by group in linear time, in their order within each.
pub(super) struct Grouped<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Grouped<T> {
    pub(super) fn new(groups: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; groups + 1];
        for (group, _) in pairs.clone() {
            starts[group + 1] += 1;
        }
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        let mut next = starts.clone();
        let mut items = vec![T::default(); starts[groups]];
        for (group, item) in pairs {
            items[next[group]] = item;
            next[group] += 1;
        }
        Grouped { starts, items }
    }

    pub(super) fn group(&self, group: usize) -> &[T] {
        &self.items[self.starts[group]..self.starts[group + 1]]
    }
}
