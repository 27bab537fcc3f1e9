//! What stands in for `threads.rs` without the feature `threads`: all runs on the caller's thread.

#[derive(Clone, Debug, Default)]
pub(crate) enum Threads {
    #[default]
    One,
}

impl Threads {
    pub(super) fn count(&self, _work: usize) -> usize {
        1
    }

    pub(super) fn for_chunks(
        &self,
        _work: usize,
        out: &mut [f64],
        size: usize,
        job: impl Fn(usize, &mut [f64]),
    ) {
        out.chunks_mut(size).enumerate().for_each(|(index, chunk)| job(index, chunk));
    }
}
