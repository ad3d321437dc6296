//! What passes between the lowering and the methods that refine its forms over several solves.

#[derive(Clone, Debug, Default)]
pub(crate) struct Refining {}
