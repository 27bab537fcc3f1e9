//! The points that integers and choices allow, and the moves between them.

use crate::{Kind, Space, category};

impl Space {
    /// Moves the coordinates of integers and choices to the nearest that stand for a point, and those
    /// of inactive variables to their start.
    pub fn round(&self, z: &mut [f64]) {
        for part in self.discrete() {
            self.set(z, part, self.get(z, part));
        }
        self.rest(z);
    }

    fn rest(&self, z: &mut [f64]) {
        if !self.conditions.is_empty() {
            let axes = self.inactive(&self.point(z)).flat_map(|i| self.span(i));
            axes.for_each(|j| z[j] = self.axes()[j].start);
        }
    }

    /// The free variables that are integers or choices.
    pub fn discrete(&self) -> impl Iterator<Item = usize> {
        self.free().filter(|&i| self.variables()[i].kind != Kind::Real)
    }

    /// The value of the free variable `i` at the coordinates `z`.
    #[inline]
    pub fn get(&self, z: &[f64], i: usize) -> f64 {
        let (variable, z) = (&self.variables()[i], &z[self.span(i)]);
        match variable.kind {
            Kind::Choice => category::decode(variable.options(), z) as f64,
            _ => variable.value(z[0]),
        }
    }

    /// Gives the free variable `i` a `value` in the coordinates `z`.
    #[inline]
    pub fn set(&self, z: &mut [f64], i: usize, value: f64) {
        let (variable, z) = (&self.variables()[i], &mut z[self.span(i)]);
        match variable.kind {
            Kind::Choice => {
                let code = category::encode(variable.options(), value as usize);
                z.iter_mut().zip(code).for_each(|(z, bit)| *z = bit);
            }
            _ => z[0] = variable.coordinate(value),
        }
    }

    /// Moves coordinate `axis` by about `length`, within its bounds. An integer moves by at least
    /// one, and a choice goes to the option that this coordinate stands for.
    pub fn shift(&self, z: &mut [f64], axis: usize, length: f64) {
        let i = self.variable_of(axis);
        let (variable, span, here) = (&self.variables()[i], self.span(i), self.get(z, i));
        let value = match variable.kind {
            Kind::Real => {
                let crate::Axis { low, high, .. } = self.axes()[axis];
                return z[axis] = (z[axis] + length).clamp(low, high);
            }
            Kind::Integer => {
                let way = (variable.value(z[axis] + length) - here) / variable.unit();
                let units = way.abs().round().max(1.0).copysign(length);
                variable.stepped(here, units).clamp(variable.low, variable.high)
            }
            Kind::Choice if span.len() == 1 => 1.0 - here,
            Kind::Choice => ((axis - span.start) * variable.options() / span.len()) as f64,
        };
        self.set(z, i, value);
    }

    /// The least move of coordinate `axis` from `z`, which for a real is 0.
    pub fn unit(&self, z: &[f64], axis: usize) -> f64 {
        let variable = &self.variables()[self.variable_of(axis)];
        match variable.kind {
            Kind::Real => 0.0,
            Kind::Integer if variable.log => {
                (1.0 + variable.unit() / variable.value(z[axis])).log10()
            }
            _ => variable.unit(),
        }
    }

    /// The points that differ from `z` by one unit in an active integer, or in the option of one choice.
    pub fn neighbours<'a>(&'a self, z: &'a [f64]) -> impl Iterator<Item = Vec<f64>> + 'a {
        let active = self.activity(z);
        self.discrete().filter(move |&i| active[i]).flat_map(move |i| {
            let (variable, here) = (&self.variables()[i], self.get(z, i));
            let reach = if variable.kind == Kind::Choice { variable.high as i32 } else { 1 };
            let values = (-reach..=reach).map(move |units| variable.stepped(here, units.into()));
            let is_other = move |x: &f64| *x != here && (variable.low..=variable.high).contains(x);
            values.filter(is_other).map(move |value| {
                let mut moved = z.to_vec();
                self.set(&mut moved, i, value);
                self.rest(&mut moved);
                moved
            })
        })
    }

    /// How many points there are within the bounds, which is infinite if any variable is real. Those
    /// that differ only in inactive variables are each counted.
    pub fn size(&self) -> f64 {
        let count = |i: usize| match self.variables()[i] {
            variable if variable.kind == Kind::Real => f64::INFINITY,
            variable => variable.count(),
        };
        self.free().map(count).product()
    }

    /// The coordinates of the point with this `index`, below a finite [`size`](Self::size).
    pub fn nth(&self, mut index: u64) -> Vec<f64> {
        let mut z = self.start();
        for i in self.discrete() {
            let variable = &self.variables()[i];
            let count = variable.count() as u64;
            let value = variable.stepped(variable.low, (index % count) as f64);
            self.set(&mut z, i, value.min(variable.high));
            index /= count;
        }
        self.rest(&mut z);
        z
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Variable;

    fn space() -> Space {
        let variable =
            |kind, low, high, log| Variable { low, high, log, kind, ..Variable::real(low) };
        Space::new(vec![
            variable(Kind::Integer, 1.0, 20.0, true),
            variable(Kind::Choice, 0.0, 2.0, false),
            variable(Kind::Integer, -1.0, 0.0, false),
        ])
    }

    #[test]
    fn a_finite_space_lists_each_of_its_points_once() {
        let space = space();
        let mut points: Vec<_> = (0..120).map(|k| space.nth(k)).collect();
        assert!(space.size() == 120.0 && points.iter().all(|z| space.contains(z)));
        points.sort_by(|a, b| a.partial_cmp(b).unwrap());
        points.dedup();
        assert_eq!(points.len(), 120);
    }

    #[test]
    fn moves_stay_on_the_lattice_and_are_never_shorter_than_one() {
        let (space, mut z) = (space(), [0.47, 0.2, 0.1, 0.6, -0.4]);
        assert!(!space.contains(&z));
        space.round(&mut z);
        assert_eq!(space.point(&z), [3.0, 2.0, 0.0]);
        let near: Vec<_> = space.neighbours(&z).map(|z| space.point(&z)).collect();
        assert_eq!(near, [[2., 2., 0.], [4., 2., 0.], [3., 0., 0.], [3., 1., 0.], [3., 2., -1.]]);
        (0..5).for_each(|axis| space.shift(&mut z, axis, -1e-9));
        assert_eq!(space.point(&z), [2.0, 2.0, -1.0]);
    }
}
