//! Variables that exist only for some options of a choice.

use crate::Space;

/// A variable is active only while its parent is active, and has one of some options.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The index of the variable.
    pub variable: usize,
    /// The index of the choice.
    pub parent: usize,
    /// The indices of those options.
    pub options: Vec<usize>,
}

/// Conditions, with those on a parent before those on its children.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Conditions(Vec<Condition>);

impl Conditions {
    /// Orders the `conditions` on so many `variables`, or gives a variable that depends on itself.
    pub fn new(variables: usize, mut conditions: Vec<Condition>) -> Result<Self, usize> {
        if conditions.is_empty() {
            return Ok(Self::default());
        }
        let (mut children, mut waiting) = (vec![vec![]; variables], vec![0; variables]);
        for condition in &conditions {
            children[condition.parent].push(condition.variable);
            waiting[condition.variable] += 1;
        }
        // Kahn's algorithm: a variable gets its rank once all its parents have theirs.
        let mut ready: Vec<_> = (0..variables).filter(|&i| waiting[i] == 0).collect();
        let mut ranks = vec![0; variables];
        for rank in 0..variables {
            let Some(i) = ready.pop() else { return Err(on_a_cycle(&conditions, &waiting)) };
            ranks[i] = rank;
            for &child in &children[i] {
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        conditions.sort_by_key(|condition| ranks[condition.variable]);
        Ok(Self(conditions))
    }

    /// Whether every variable is always active.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each variable is active at the point `x`.
    pub fn activity(&self, x: &[f64]) -> Vec<bool> {
        let mut active = vec![true; x.len()];
        for &Condition { variable, parent, ref options } in &self.0 {
            active[variable] &= active[parent] && options.contains(&(x[parent] as usize));
        }
        active
    }

    /// The variables that have a condition.
    pub fn children(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|condition| condition.variable)
    }

    /// The choices that other variables depend on.
    pub fn parents(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|condition| condition.parent)
    }
}

/// Each variable that is still `waiting` has a parent that is, so a long enough walk ends on a cycle.
fn on_a_cycle(conditions: &[Condition], waiting: &[usize]) -> usize {
    let (mut parents, mut last) = (vec![0; waiting.len()], 0);
    for condition in conditions.iter().filter(|condition| waiting[condition.parent] > 0) {
        (parents[condition.variable], last) = (condition.parent, condition.variable);
    }
    waiting.iter().fold(last, |i, _| parents[i])
}

impl Space {
    /// The conditions on its variables.
    pub fn conditions(&self) -> &Conditions {
        &self.conditions
    }

    /// Whether each variable is active at the coordinates `z`.
    pub fn activity(&self, z: &[f64]) -> Vec<bool> {
        self.conditions.activity(&self.point(z))
    }

    /// The variables that are inactive at `x`. They hold their starts, so that points which differ
    /// only in those are one.
    pub(crate) fn inactive(&self, x: &[f64]) -> impl Iterator<Item = usize> + use<> {
        let active = if self.conditions.is_empty() { vec![] } else { self.conditions.activity(x) };
        (0..active.len()).filter(move |&i| !active[i])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conditions(pairs: &[(usize, usize)]) -> Result<Conditions, usize> {
        let condition = |&(variable, parent)| Condition { variable, parent, options: vec![1] };
        Conditions::new(4, pairs.iter().map(condition).collect())
    }

    #[test]
    fn a_variable_needs_all_its_ancestors_in_whatever_order_they_are_given() {
        let nested = conditions(&[(0, 1), (0, 3), (1, 2)]).unwrap();
        assert_eq!(nested.activity(&[5.0, 1.0, 1.0, 1.0]), [true; 4]);
        assert_eq!(nested.activity(&[5.0, 1.0, 0.0, 1.0]), [false, false, true, true]);
        assert_eq!(nested.activity(&[5.0, 1.0, 1.0, 0.0]), [false, true, true, true]);
    }

    #[test]
    fn a_cycle_is_named_by_one_of_its_own_variables() {
        assert_eq!(conditions(&[(2, 2), (0, 2)]), Err(2));
        assert!(matches!(conditions(&[(1, 2), (2, 1), (0, 1), (3, 0)]), Err(1 | 2)));
    }
}
