//! The directions in which some points spread.

use crate::vector::{add, dot, norm};

/// A vector is in the span if less than this share of it stands out.
const INSIDE: f64 = 0.2;
/// A shorter one than this shows no direction.
const SHORTEST: f64 = 1e-4;

/// An orthonormal basis that grows by Gram and Schmidt's rule.
#[derive(Clone, Debug, Default)]
pub struct Span(Vec<Vec<f64>>);

impl Span {
    /// Takes in `vector`, whose entries are of about size 1, and says whether that adds a direction.
    pub fn widen(&mut self, mut vector: Vec<f64>) -> bool {
        let length = norm(&vector);
        if self.0.len() == vector.len() || length < SHORTEST {
            return false;
        }
        for basis in &self.0 {
            let share = dot(&vector, basis);
            add(&mut vector, -share, basis);
        }
        let left = norm(&vector);
        let is_new = left > INSIDE * length;
        self.0.extend(is_new.then(|| vector.iter().map(|entry| entry / left).collect()));
        is_new
    }

    /// Whether it has no direction yet.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[test]
fn a_plane_takes_in_only_what_stands_out_of_it() {
    let mut span = Span::default();
    let vectors =
        [[0., 0., 0.], [1., 1., 0.], [-2., -2., 0.], [1., 0., 0.], [3., 5., 0.1], [0., 1., 1.]];
    let added = vectors.map(|vector| span.widen(vector.to_vec()));
    assert_eq!(added, [false, true, false, true, false, true]);
}
