//! The mean over a list of instances, from one instance at a time.
//!
//! A *census* runs one point on every instance, which gives each a level mᵢ. A trial then runs on one, drawn
//! with a share pᵢ that follows its scale, and the search gets m̄ + (y − mᵢ)/(n·pᵢ). That is unbiased for the
//! mean, whatever the scales. Its noise fades as the search nears the point of the census, so later ones
//! are taken at the answer, as in SVRG.
//!
//! Reference: R. Johnson and T. Zhang, *Accelerating Stochastic Gradient Descent using Predictive Variance
//! Reduction*, 2013.

mod comparison;

use std::collections::HashMap;

use nought_sampling::Stream;

pub(crate) use self::comparison::{Comparison, Figures};

/// A census has every instance if they are at most one of this many parts of the budget. Otherwise it has
/// a sample, of one of the second number of parts.
const CENSUS_PARTS: (u64, u64) = (3, 5);
/// An instance counts for at least this share of the mean scale.
const LEAST_SCALE: f64 = 1e-3;
/// The most scenarios whose instances are remembered.
const MOST_SCENARIOS: usize = 1 << 16;

/// What is known of one instance. Its values are ones to minimise.
#[derive(Clone, Copy, Debug, Default)]
struct Case {
    /// Its first value, and that of its latest census.
    first: Option<f64>,
    level: Option<f64>,
    lowest: Option<f64>,
    share: f64,
    /// The trials that it is owed.
    credit: f64,
}

/// An instance for a trial, and the line that makes an estimate of the mean from its value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    pub(crate) instance: usize,
    level: Option<f64>,
    weight: f64,
    base: f64,
}

impl Draw {
    /// There is none while the instance has no level.
    pub(crate) fn estimate(&self, value: f64) -> Option<f64> {
        Some(self.base + self.weight * (value - self.level?))
    }
}

#[derive(Debug)]
pub(crate) struct Instances {
    cases: Vec<Case>,
    /// Their indices in a random order, of which the search uses the first so many.
    order: Vec<usize>,
    used: usize,
    /// The mean of the levels. It does not jump when more instances come into use.
    base: f64,
    has_census: bool,
    scenarios: HashMap<u32, Draw>,
}

impl Instances {
    pub(crate) fn new(count: usize, seed: u64) -> Self {
        let (mut order, mut stream) = (Vec::from_iter(0..count), Stream::keyed(seed, u64::MAX));
        (1..count).rev().for_each(|k| order.swap(k, stream.index(k + 1)));
        Self {
            cases: vec![Case::default(); count],
            order,
            used: 1,
            base: 0.0,
            has_census: false,
            scenarios: HashMap::new(),
        }
    }

    /// The instances of a census in a run with this `budget`.
    pub(crate) fn roll(&self, budget: u64) -> &[usize] {
        let is_short = self.order.len() as u64 <= budget / CENSUS_PARTS.0;
        let count = if is_short { self.order.len() } else { (budget / CENSUS_PARTS.1) as usize };
        &self.order[..count.max(self.used)]
    }

    /// Takes the `values` of a census of the first so many instances, and gives the mean of its point.
    pub(crate) fn take_census(&mut self, count: usize, values: &[(usize, f64)]) -> Option<f64> {
        let mut changes = vec![];
        for &(instance, value) in values {
            let case = &mut self.cases[instance];
            changes.extend(
                case.level.replace(value).filter(|_| self.has_census).map(|old| value - old),
            );
            case.first.get_or_insert(value);
        }
        self.used = self.used.max(count);
        self.weigh();
        let change = changes.iter().map(|change| change / changes.len() as f64).sum::<f64>();
        self.base = if self.has_census { self.base + change } else { self.mean_level() };
        self.has_census |= !values.is_empty();
        (!values.is_empty()).then_some(self.base)
    }

    fn mean_level(&self) -> f64 {
        let levels: Vec<_> = self.cases.iter().filter_map(|case| case.level).collect();
        levels.iter().map(|level| level / levels.len() as f64).sum()
    }

    /// Shares out the trials. An instance's scale shows in the size of its values, and in how far they have fallen.
    fn weigh(&mut self) {
        let used = &self.order[..self.used];
        let part = |of: &dyn Fn(&Case) -> Option<f64>| {
            scales(&Vec::from_iter(used.iter().map(|&i| of(&self.cases[i]))))
        };
        let sizes = part(&|case| Some(case.level?.abs().max(case.first?.abs())));
        let falls = part(&|case| Some(case.first? - case.level?));
        let has_fallen = self.cases.iter().any(|case| case.first != case.level);
        for (k, &i) in used.iter().enumerate() {
            let scale = if has_fallen { sizes[k].midpoint(falls[k]) } else { sizes[k] };
            self.cases[i].share = scale / used.len() as f64;
        }
    }

    /// Takes a value from any trial.
    pub(crate) fn note(&mut self, instance: usize, value: f64) {
        let case = &mut self.cases[instance];
        case.lowest = Some(case.lowest.map_or(value, |lowest| lowest.min(value)));
    }

    /// Gives an instance that has no level one, from a `value` that was no part of a census.
    pub(crate) fn adopt(&mut self, instance: usize, value: f64) {
        let case = &mut self.cases[instance];
        (case.first, case.level) = (Some(value), Some(value));
        let place = self.order.iter().position(|&i| i == instance).unwrap_or(0);
        if place >= self.used {
            self.order.swap(place, self.used);
            self.used += 1;
        }
        self.weigh();
        if !self.has_census {
            self.base = self.mean_level();
        }
    }

    /// The lowest value of an `instance`.
    pub(crate) fn lowest(&self, instance: usize) -> Option<f64> {
        self.cases[instance].lowest
    }

    /// The instance that is owed most, or the one that a `scenario` has had before.
    pub(crate) fn draw(&mut self, scenario: Option<u32>) -> Draw {
        if let Some(&draw) = scenario.and_then(|scenario| self.scenarios.get(&scenario)) {
            return draw;
        }
        let used = &self.order[..self.used];
        used.iter().for_each(|&i| self.cases[i].credit += self.cases[i].share);
        let credit = |i: usize| self.cases[i].credit;
        let instance =
            used.iter().copied().fold(used[0], |a, b| if credit(b) > credit(a) { b } else { a });
        self.cases[instance].credit -= 1.0;
        let draw = self.draw_of(instance);
        if self.scenarios.len() == MOST_SCENARIOS {
            self.scenarios.clear();
        }
        self.scenarios.extend(scenario.map(|scenario| (scenario, draw)));
        draw
    }

    /// The draw of one `instance`. One that the search does not use estimates nothing.
    pub(crate) fn draw_of(&self, instance: usize) -> Draw {
        let Case { level, share, .. } = self.cases[instance];
        let weight = 1.0 / (share * self.used as f64);
        Draw { instance, level: level.filter(|_| share > 0.0), weight, base: self.base }
    }

    /// The final comparison. If the search has used only a sample, it is on the others first.
    pub(crate) fn comparison(&self, began_at_start: bool) -> Comparison {
        let is_whole = self.used == self.order.len();
        let prior = |&i: &usize| match self.cases[i] {
            Case { level: Some(level), share, first, .. } if is_whole => {
                (i, share, level, first.filter(|_| began_at_start))
            }
            Case { share, .. } => (i, if is_whole { share } else { 1.0 }, 0.0, None),
        };
        let mut comparison = Comparison::new(self.order.iter().rev().map(prior));
        let firsts = self.cases.iter().filter_map(|case| case.first);
        firsts
            .filter(|_| began_at_start && !is_whole)
            .for_each(|first| comparison.sampled.add(first));
        comparison
    }
}

/// Each of these `sizes` over their mean. One that is 0 or unknown says nothing of its scale, and gets 1.
fn scales(sizes: &[Option<f64>]) -> Vec<f64> {
    let known = |size: &Option<f64>| size.map(f64::abs).filter(|size| size.is_normal());
    let count = sizes.iter().filter_map(known).count() as f64;
    let mean: f64 = sizes.iter().filter_map(known).map(|size| size / count).sum();
    let scales: Vec<_> = sizes
        .iter()
        .map(|it| known(it).map_or(1.0, |size| (size / mean).max(LEAST_SCALE)))
        .collect();
    let mean = scales.iter().sum::<f64>() / scales.len() as f64;
    scales.into_iter().map(|scale| scale / mean).collect()
}

/// An estimate of the mean over all instances from each of these `rows`, by the median of its own. A row
/// with no instance is that mean already.
pub fn levelled(rows: &[(Option<usize>, f64)]) -> Vec<f64> {
    let mut values = std::collections::BTreeMap::<_, Vec<_>>::new();
    let known = rows.iter().filter_map(|&(instance, value)| Some((instance?, value)));
    known
        .filter(|(_, value)| !value.is_nan())
        .for_each(|(i, value)| values.entry(i).or_default().push(value));
    let middle = |all: &mut Vec<f64>| {
        let half = all.len() / 2;
        Some(*all.select_nth_unstable_by(half, f64::total_cmp).1)
    };
    let levels: Vec<_> = values.values_mut().map(middle).collect();
    let base = levels.iter().flatten().map(|level| level / levels.len() as f64).sum();
    let draw = |(&instance, (&level, scale)): (&usize, (&Option<f64>, f64))| {
        (instance, Draw { instance, level, weight: 1.0 / scale, base })
    };
    let draws: HashMap<_, _> =
        values.keys().zip(levels.iter().zip(scales(&levels))).map(draw).collect();
    let level = |&(instance, value): &(Option<usize>, f64)| {
        instance.and_then(|instance| draws.get(&instance)?.estimate(value)).unwrap_or(value)
    };
    rows.iter().map(level).collect()
}
