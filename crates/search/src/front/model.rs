//! The processes of all outputs, the front that they believe in, and what a point would add to it.

use nought_sampling::Stream;
use nought_space::Space;

use super::answer::spread;
use super::column::{Column, Habit, Values};
use super::hypervolume::{Cells, covers, extents, proper_extents, tilt, tilt_beliefs, undominated};
use super::sites::{Site, Sites};
use crate::archive::{Archive, Key};
use crate::frame::Frame;
use crate::normal::{log_improvement, log_normal};
use crate::quest::{Guide, Promise};
use crate::search::Member;
use crate::trust::{Occasion, Schedule};

/// The most sites in a fit, and in the last one under noise.
const MOST_SITES: (usize, usize) = (160, 480);
/// The most points of a front.
const MOST_MEMBERS: usize = 1000;
/// Hypervolume counts up to this share of the front's span beyond its worst end. A span counts as at least
/// the second share of how far the first points typically lay above the best, so that a front can grow.
const MARGIN: (f64, f64) = (0.2, 0.25);
const FIRST_SITES: usize = 8;
/// The quantile of those that is typical.
const TYPICAL: f64 = 0.7;
/// With n sites, errors are wider by 1 + this over n, since a process takes its tuning for certain.
const WARY: f64 = 5.0;
/// Under noise, a point of the front meets its constraints by this many standard errors, if any does.
const INSIDE: f64 = 1.5;
/// Objectives do not conflict if one point is as good as the best in each: within so many standard errors,
/// or this share of how far the first points lay above it. A true front, however small, soon holds more than
/// one of the last number of the sites.
const AGREE: (f64, f64, usize) = (1.5, 2e-3, 6);
/// The most points that it is told to expect between two fits.
const EXPECTED: usize = 64;

/// What carries over from one fit to the next.
#[derive(Debug, Default)]
pub(super) struct Memory {
    /// That of each output, and last of failure.
    habits: Vec<Habit>,
    has_earlier: bool,
    /// The coordinates of the last front.
    front: Vec<Key>,
    pub(super) schedule: Schedule,
}

#[derive(Debug)]
pub(super) struct Model {
    objectives: usize,
    /// The process of each output that needs one, and of failure, with its mean where it needs none.
    columns: Vec<Result<Column, f64>>,
    /// Whether its points have a last number that sets earlier rows apart.
    has_earlier: bool,
    /// The best trade-offs and the indices of their sites, or the one point that is nearest to feasible.
    front: Vec<Member>,
    kept: Vec<usize>,
    is_feasible: bool,
    /// How far the first points lay above the best in each objective.
    units: Vec<f64>,
    /// The boxes are of the objectives as they are tilted in these spans.
    spans: Vec<f64>,
    cells: Cells,
    /// The objective that alone counts for the next trial, if one does, and the least that each is expected to be.
    pub(super) chased: Option<usize>,
    least: Vec<f64>,
    parents: Vec<Vec<f64>>,
    expected: Vec<Key>,
}

impl Model {
    /// The model of the `sites`, once any has worked that may be the answer.
    pub(super) fn fit(
        sites: &Sites,
        archive: &Archive,
        (frame, objectives): (&Frame, usize),
        memory: &mut Memory,
        last: bool,
    ) -> Option<Self> {
        let (all, is_noisy) = (sites.all(), archive.has_random_noise());
        let chosen =
            choose(all, &memory.front, if last && is_noisy { MOST_SITES.1 } else { MOST_SITES.0 });
        let has_earlier =
            is_noisy && chosen.iter().any(|site| site.is_earlier != chosen[0].is_earlier);
        let is_first = memory.habits.is_empty() || memory.has_earlier != has_earlier;
        let occasion = Occasion { is_first, is_thorough: last, is_hurried: false };
        let effort = memory.schedule.effort(
            archive.added() as usize,
            chosen.len().max(archive.len() / 2),
            occasion,
        );
        if is_first {
            let kinds: Vec<_> = frame.choices().chain(has_earlier.then_some(true)).collect();
            (memory.habits, memory.has_earlier) =
                (vec![Habit::new(&kinds); archive.outcomes() + 2], has_earlier);
        }
        let random: Vec<_> = archive.noise().kinds().map(|kind| kind.is_noisy()).collect();
        let column = |(k, habit): (usize, &mut Habit)| {
            let values = values(&chosen, k, archive, has_earlier);
            let highest = values.means.iter().copied().fold(f64::MIN, f64::max);
            let is_needed = k < objectives || highest > 0.0 || random.get(k) == Some(&true);
            is_needed.then(|| Column::fit(&values, habit, effort)).flatten().ok_or(highest)
        };
        let columns = memory.habits.iter_mut().enumerate().map(column).collect();
        let (front, kept, units, spans, least, parents, expected) = Default::default();
        let cells = Cells::new(&[]);
        let mut model = Self {
            objectives,
            columns,
            has_earlier,
            front,
            kept,
            is_feasible: false,
            units,
            spans,
            cells,
            chased: None,
            least,
            parents,
            expected,
        };
        model.believe(all, &random)?;
        memory.front = model.front.iter().map(|member| Key::of(&member.z)).collect();
        Some(model)
    }

    /// These `points`, one after another, as points of the run's own function, and the numbers of each.
    fn own<'a>(&self, points: impl Iterator<Item = &'a [f64]>) -> (Vec<f64>, usize) {
        let (mut own, mut numbers) = (vec![], 1);
        for u in points {
            own.extend(u.iter().copied().chain(self.has_earlier.then_some(0.0)));
            numbers = u.len() + usize::from(self.has_earlier);
        }
        (own, numbers)
    }

    /// Finds the front among `sites`. An output that is `random` goes by its process.
    fn believe(&mut self, sites: &[Site], random: &[bool]) -> Option<()> {
        let m = self.objectives;
        let indices: Vec<_> =
            (0..sites.len()).filter(|&k| sites[k].count > 0.0 && sites[k].is_admitted).collect();
        let member = |&k: &usize| Member {
            z: sites[k].z.clone(),
            means: sites[k].means.clone(),
            errors: vec![0.0; random.len()],
        };
        let mut members: Vec<_> = indices.iter().map(member).collect();
        let (points, numbers) = self.own(indices.iter().map(|&k| &sites[k].u[..]));
        for (j, column) in
            self.columns.iter().enumerate().filter(|&(j, _)| random.get(j) == Some(&true))
        {
            let Ok(column) = column else { continue };
            for (member, belief) in members.iter_mut().zip(column.beliefs(&points, numbers)) {
                let (mean, error) = column.estimate(&belief);
                (member.means[j], member.errors[j]) =
                    (mean, error * (1.0 + WARY / indices.len() as f64));
            }
        }
        let best = extents(members.iter().map(|member| &member.means[..m]), m);
        let unit = |j: usize| {
            let rises =
                members.iter().map(|member| member.means[j] - best[j].0).filter(|&rise| rise > 0.0);
            let mut rises: Vec<_> = rises.take(FIRST_SITES).collect();
            rises.sort_by(f64::total_cmp);
            rises.get((TYPICAL * rises.len() as f64) as usize).copied().unwrap_or(1.0)
        };
        self.units = (0..m).map(unit).collect();

        let excess = |member: &Member, errors: f64| {
            (m..random.len())
                .map(|j| (member.means[j] + errors * member.errors[j]).max(0.0))
                .fold(0.0, f64::hypot)
        };
        let inside = |errors: f64| {
            Vec::from_iter((0..members.len()).filter(|&k| excess(&members[k], errors) == 0.0))
        };
        let feasible = [INSIDE, 0.0].into_iter().map(inside).find(|feasible| !feasible.is_empty());
        self.is_feasible = feasible.is_some();
        let closest = (0..members.len())
            .min_by(|&a, &b| excess(&members[a], 0.0).total_cmp(&excess(&members[b], 0.0)))?;
        let mut front = feasible.unwrap_or(vec![closest]);
        for select in [undominated, |points: &[&[f64]]| spread(points, MOST_MEMBERS)] {
            let points: Vec<_> = front.iter().map(|&k| &members[k].means[..m]).collect();
            front = select(&points).into_iter().map(|k| front[k]).collect();
        }
        self.kept = front.iter().map(|&k| indices[k]).collect();
        self.front = front.into_iter().map(|k| members[k].clone()).collect();
        Some(())
    }

    /// Divides what the front leaves into boxes, which reach at least so many units `beyond` it.
    pub(super) fn divide(&mut self, beyond: f64) {
        let m = self.objectives;
        let points: Vec<_> = self.front.iter().map(|member| &member.means[..m]).collect();
        let spans = |extents: &[(f64, f64)]| {
            let each = extents.iter().zip(&self.units);
            Vec::from_iter(each.map(|((low, high), unit)| (high - low).max(MARGIN.1 * unit)))
        };
        // A point far out by a hair hides the true spans at first.
        let rough = extents(points.iter().copied(), m);
        self.least = rough.iter().map(|&(low, _)| low).collect();
        let rough = spans(&rough);
        self.spans = spans(&proper_extents(&points, &spans(&proper_extents(&points, &rough))));
        let tilted: Vec<_> = points.iter().map(|point| tilt(point, &self.spans)).collect();
        let tilted: Vec<_> = tilted.iter().map(Vec::as_slice).collect();
        let proper: Vec<_> = undominated(&tilted).into_iter().map(|k| tilted[k]).collect();
        let end = |(j, (low, high)): (usize, (f64, f64))| {
            (low - MARGIN.0, high + MARGIN.0.max(beyond * self.units[j] / self.spans[j]))
        };
        self.cells = Cells::new(&Vec::from_iter(
            extents(proper.iter().copied(), m).into_iter().enumerate().map(end),
        ));
        proper.into_iter().for_each(|point| self.cells.cut(point));
    }

    /// The indices of the front's sites.
    pub(super) fn kept(&self) -> &[usize] {
        &self.kept
    }

    /// The front among so many `sites`, or only one point of it if that is as good as any in every objective.
    pub(super) fn answer(&self, sites: usize) -> Vec<Member> {
        let (m, share) =
            (self.objectives, if AGREE.2 * self.front.len() > sites { 1e-12 } else { AGREE.1 });
        let best = extents(self.front.iter().map(|member| &member.means[..m]), m);
        let loss = |member: &Member| {
            let slack = |j: usize| (AGREE.0 * member.errors[j]).max(share * self.units[j]);
            (0..m).map(|j| (member.means[j] - best[j].0) / slack(j)).fold(0.0, f64::max)
        };
        let champion = self.front.iter().min_by(|a, b| loss(a).total_cmp(&loss(b)));
        champion
            .filter(|member| loss(member) <= 1.0)
            .map_or_else(|| self.front.clone(), |one| vec![one.clone()])
    }

    /// The coordinates of a few points of the front.
    pub(super) fn shuffled_front(&self, stream: &mut Stream) -> Vec<Vec<f64>> {
        (0..5).map(|_| self.front[stream.index(self.front.len())].z.clone()).collect()
    }

    /// Draws new parents, and gives so many points on the lines between neighbours of the front.
    pub(super) fn renew(
        &mut self,
        space: &Space,
        count: usize,
        stream: &mut Stream,
    ) -> Vec<Vec<f64>> {
        self.parents = self.shuffled_front(stream);
        let end = |j: usize| self.front.iter().min_by(|a, b| a.means[j].total_cmp(&b.means[j]));
        if let Some(end) = self.chased.and_then(end) {
            self.parents[..3].fill(end.z.clone());
        }
        let n = self.front.len();
        let blend = |_| {
            let first = stream.index(n);
            let second = if stream.unit() < 0.7 { (first + 1).min(n - 1) } else { stream.index(n) };
            let (ends, share) =
                (self.front[first].z.iter().zip(&self.front[second].z), 0.5 + stream.symmetric());
            let mut z: Vec<_> = ends.map(|(a, b)| a + share * (b - a)).collect();
            space.clamp(&mut z);
            space.round(&mut z);
            z
        };
        (0..count).map(blend).collect()
    }

    /// Counts the point `u` as evaluated, at its mean: `again`, or unless it does already.
    pub(super) fn expect(&mut self, key: Key, u: &[f64], again: bool) {
        if self.expected.contains(&key) && !again {
            return;
        }
        let ((point, numbers), is_told) =
            (self.own([u].into_iter()), self.expected.len() < EXPECTED);
        self.expected.push(key);
        let mean = |column: &mut Result<Column, f64>| match column {
            Ok(column) => {
                is_told.then(|| column.expect(&point));
                column.value(column.beliefs(&point, numbers)[0].mean)
            }
            Err(constant) => *constant,
        };
        let means: Vec<_> = self.columns.iter_mut().map(mean).collect();
        let (objectives, constraints) = means.split_at(self.objectives);
        if self.is_feasible && covers(constraints, &vec![0.0; constraints.len()]) {
            self.cells.cut(&tilt(objectives, &self.spans));
            self.least
                .iter_mut()
                .zip(objectives)
                .for_each(|(least, &mean)| *least = least.min(mean));
        }
    }
}

impl Guide for Model {
    fn parents(&self, count: usize) -> Vec<Vec<f64>> {
        self.parents.iter().take(count).cloned().collect()
    }

    fn promises(&self, _centre: &[f64], points: &[Vec<f64>], daring: f64) -> Vec<Promise> {
        let (m, (own, numbers)) = (self.objectives, self.own(points.iter().map(Vec::as_slice)));
        let (mut merits, mut beliefs) =
            (vec![0.0; points.len()], vec![(0.0, 0.0); m * points.len()]);
        for (j, column) in self.columns.iter().enumerate() {
            let column = match column {
                Ok(column) => column,
                Err(constant) if j < m => {
                    // An objective that has only tied may yet fall anywhere.
                    beliefs
                        .iter_mut()
                        .skip(j)
                        .step_by(m)
                        .for_each(|it| *it = (*constant, 1e-3 * self.units[j]));
                    continue;
                }
                Err(_) => continue,
            };
            for (k, belief) in column.beliefs(&own, numbers).into_iter().enumerate() {
                let doubt = belief.variance.sqrt().max(f64::EPSILON);
                if self.chased == Some(j) && self.is_feasible {
                    merits[k] += log_improvement(
                        column.level_of(self.least[j]) - belief.mean,
                        daring * doubt,
                    );
                } else if j < m {
                    let mean = column.value(belief.mean);
                    beliefs[k * m + j] = (mean, mean - column.value(belief.mean - daring * doubt));
                } else {
                    merits[k] += log_normal((column.level_of(0.0) - belief.mean) / doubt);
                }
            }
        }
        let mut room = vec![];
        let promise = |(chance, beliefs): (f64, &[(f64, f64)])| {
            // Until a point is feasible, any that is will do.
            let is_traded =
                self.is_feasible && self.chased.is_none_or(|j| self.columns[j].is_err());
            let gain = if is_traded {
                self.cells.gain(&tilt_beliefs(beliefs, &self.spans), &mut room)
            } else {
                1.0
            };
            Promise {
                merit: chance + libm::log(gain.max(f64::MIN_POSITIVE)),
                is_leader_vaguer: false,
            }
        };
        merits.into_iter().zip(beliefs.chunks(m)).map(promise).collect()
    }
}

/// At most so many `sites`: half of them spread along the last `front`, a few of the first, and the newest.
fn choose<'a>(sites: &'a [Site], front: &[Key], most: usize) -> Vec<&'a Site> {
    if sites.len() <= most {
        return sites.iter().collect();
    }
    let stride = front.len().div_ceil(most / 2).max(1);
    let front: std::collections::HashSet<_> = front.iter().step_by(stride).collect();
    let is_owed = |k: usize| k < FIRST_SITES || front.contains(&Key::of(&sites[k].z));
    let (owed, others): (Vec<_>, Vec<_>) = (0..sites.len()).rev().partition(|&k| is_owed(k));
    owed.into_iter().chain(others).take(most).map(|k| &sites[k]).collect()
}

/// Output `k` at the `sites`. Past the last, that is 1 where they fail surely and −1 where they work.
fn values(sites: &[&Site], k: usize, archive: &Archive, has_earlier: bool) -> Values {
    let mut values = Values::default();
    for site in sites {
        let (mean, scatter) = match site.means.get(k) {
            Some(&mean) if site.count > 0.0 => (mean, site.scatters[k]),
            None if site.count > 0.0 => (-1.0, 0.0),
            None if archive.surely_fails(site.failures) => (1.0, 0.0),
            _ => continue,
        };
        values
            .points
            .extend(site.u.iter().copied().chain(has_earlier.then_some(site.is_earlier.into())));
        values.means.push(mean);
        values.scatters.push(scatter);
        values.counts.push(site.count.max(1.0));
    }
    values
}
