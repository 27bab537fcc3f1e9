//! The rows that a model of the residuals is fitted to: those about the answer, with repeats merged.

use std::collections::HashMap;

use nought_space::Space;
use nought_surrogate::{Reading, distance, quadratic_terms};

use crate::archive::{Archive, Key, Source};
use crate::search::Estimate;

/// Beyond two points for each coordinate, a fit has at most this many: without noise, and with it.
const MORE: (usize, usize) = (36, 90);
/// Under noise the fit moves to a point that is lower than its answer's neighbour by this factor.
const LOWER: f64 = 2.0;
/// Without noise, a point within this many scales of the origin would give a slope of rounding errors.
const NEAREST: f64 = 1e-8;
/// A row with this many times the squares of the origin is as good as a failure.
const BLOWN_UP: f64 = 1e40;

#[derive(Debug)]
pub(super) struct Rows {
    /// The coordinates of the first reading, and its value.
    pub(super) centre: Vec<f64>,
    pub(super) value: f64,
    /// In scales from there, and with residuals in this `unit`.
    pub(super) readings: Vec<Reading>,
    pub(super) unit: f64,
    /// The nearest points that fail, likewise.
    pub(super) failures: Vec<Vec<f64>>,
    pub(super) is_noisy: bool,
}

/// The rows of one point.
#[derive(Debug, Default)]
struct Site {
    rows: Vec<usize>,
    /// Their mean value.
    value: f64,
    u: Vec<f64>,
}

/// Whether `archive` has a row of this `key`, among its newest.
pub(super) fn holds(archive: &Archive, key: Key) -> bool {
    (0..archive.len()).rev().take(1024).any(|i| Key::of(archive.point(i)) == key)
}

/// The rows about the lowest, or under noise about the last `estimate`, if any may be the answer.
pub(super) fn gather(
    space: &Space,
    archive: &Archive,
    estimate: &Estimate,
    scales: &[f64],
) -> Option<Rows> {
    let (is_noisy, d) = (archive.noise_kind().is_noisy(), scales.len());
    let (mut sites, failed) = sites(archive, is_noisy);
    let point = |site: &Site| archive.point(site.rows[0]);
    let locate =
        |z: &[f64], centre: &[f64]| Vec::from_iter((0..d).map(|j| (z[j] - centre[j]) / scales[j]));
    let is_admitted = |site: &&Site| {
        archive.rows()[site.rows[0]].source == Source::Asked || space.admits(point(site))
    };
    let least = |key: &dyn Fn(&Site) -> f64| {
        let mut ranked: Vec<_> = sites.iter().map(|site| (key(site), site)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, site)| site).find(is_admitted)
    };
    let lowest = least(&|site| site.value)?;
    let nearest = (is_noisy && estimate.value.is_finite())
        .then(|| least(&|site| locate(point(site), &estimate.z).iter().map(|u| u * u).sum()))
        .flatten();
    let first = nearest
        .filter(|site| site.value <= LOWER * lowest.value || site.rows.len() > 1)
        .unwrap_or(lowest);
    let (centre, value, first) = (point(first).to_vec(), first.value, first.rows[0]);

    let (origin, mut failures) =
        (vec![0.0; d], Vec::from_iter(failed.into_iter().map(|z| locate(z, &centre))));
    sites.iter_mut().for_each(|site| site.u = locate(point(site), &centre));
    let is_blown_up = |site: &mut Site| {
        site.value > BLOWN_UP * value && value > 1e-30 * archive.first_value().unwrap_or(0.0)
    };
    failures.extend(sites.extract_if(.., is_blown_up).map(|site| site.u));
    failures.sort_by(|a, b| distance(a, &origin).total_cmp(&distance(b, &origin)));
    failures.truncate(2 * d + 2);

    sites.retain(|site| is_noisy || site.rows[0] == first || distance(&site.u, &origin) > NEAREST);
    let by_distance = |a: &Site, b: &Site| {
        let rank = |site: &Site| (site.rows[0] != first, distance(&site.u, &origin));
        rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal)
    };
    let most = 2 * d + if is_noisy { MORE.1 } else { MORE.0.min(quadratic_terms(d) + d + 4) };
    // Under noise the newest have the most repeats, and lie as wide as the slopes need. Without it, a step
    // that went wrong must not be forgotten for being far.
    let newest = sites.len().saturating_sub(if is_noisy { 2 * most / 3 } else { most / 3 });
    let mut chosen = sites.split_off(newest);
    sites.sort_by(by_distance);
    chosen.extend(sites.into_iter().take(most - chosen.len()));
    chosen.sort_by(by_distance);
    let unit = archive.first_value().filter(|value| value.is_normal()).map_or(1.0, f64::sqrt);
    let readings = chosen.into_iter().map(|site| reading(archive, site, unit)).collect();
    Some(Rows { centre, value, readings, unit, failures, is_noisy })
}

/// The sites that have worked, oldest first, and the points that fail surely.
fn sites(archive: &Archive, is_noisy: bool) -> (Vec<Site>, Vec<&[f64]>) {
    let (mut sites, mut index, mut failed) = (Vec::<Site>::new(), HashMap::new(), vec![]);
    for (i, row) in archive.rows().iter().enumerate() {
        if row.value.is_nan() {
            failed.extend((!archive.failures().are_by_chance()).then(|| archive.point(i)));
            continue;
        }
        let key = (Key::of(archive.point(i)), is_noisy && row.is_earlier());
        let k = *index.entry(key).or_insert(sites.len());
        sites.resize_with(sites.len().max(k + 1), Site::default);
        let site = &mut sites[k];
        if site.rows.is_empty() || row.count > 0 {
            site.rows.push(i);
            site.value += (row.value - site.value) / site.rows.len() as f64;
        }
    }
    (sites, failed)
}

fn reading(archive: &Archive, Site { rows, u, .. }: Site, unit: f64) -> Reading {
    let (mut residuals, mut scatter) = (vec![0.0; archive.series(rows[0]).len()], 0.0);
    for (&i, count) in rows.iter().zip(1..) {
        let share = 1.0 / f64::from(count);
        for (mean, residual) in residuals.iter_mut().zip(archive.series(i)) {
            let surprise = residual / unit - *mean;
            *mean += surprise * share;
            scatter += surprise * surprise * (1.0 - share);
        }
    }
    let scenario = rows.iter().map(|&i| archive.rows()[i].scenario).min().flatten();
    let is_earlier = archive.rows()[rows[0]].is_earlier();
    Reading { u, residuals, count: rows.len() as f64, scatter, scenario, is_earlier }
}
