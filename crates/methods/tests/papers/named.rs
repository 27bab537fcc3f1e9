//! Each named method against the same mix built from numbers worked out by hand.

use nought_methods::{
    AccSgd, Ardfds, Descent, Error, Growth, Method, Output, Parameters, Rule, Schedule, Scheme,
    Sgd, Varag, named,
};

use crate::{assert_close, bowl, distance, iterate, kernel};

const START: [f64; 3] = [0.03, -0.02, 0.01];

/// With β = 3, κ = 6 and κ_β = 1.2.
fn known() -> Parameters {
    let known = Parameters::new().smoothness(3.0).holder(0.5).noise(0.1).distance(2.0);
    known.lipschitz(8.0).strong_convexity(4.0).batch(2)
}

#[track_caller]
fn assert_same(named: Result<impl Method, Error>, mut built: impl Method) {
    let [found, expected] =
        [iterate(&mut named.unwrap(), &mut bowl, 9), iterate(&mut built, &mut bowl, 9)];
    assert!(distance(&found.x, &expected.x) < 1e-13, "{found:?} != {expected:?}");
    assert_eq!(found.evaluations, expected.evaluations);
}

fn mix<R: Rule>(rule: Result<R, Error>, scheme: Scheme, radius: impl Into<Schedule>) -> Descent<R> {
    Descent::new(rule.unwrap(), scheme, radius).unwrap().with_batch(2).unwrap()
}

fn decaying(scale: f64) -> Result<Sgd, Error> {
    Sgd::new(&START, Schedule::power(scale, 1.0))
}

/// (power/k)^(1/root).
fn root(power: f64, root: f64) -> Schedule {
    Schedule::power(power.powf(1.0 / root), 1.0 / root)
}

#[test]
fn kernel_methods_follow_their_schedules() {
    let scheme = || Scheme::kernel(kernel(3.0));
    // 3κσ²/(2(β − 1)(κ_β L)²) = 0.18/1.44.
    assert_same(named::akhavan(&START, &known()), mix(decaying(0.5), scheme(), root(0.125, 6.0)));
    assert_same(named::novitskii(&START, &known()), mix(decaying(0.5), scheme(), root(0.375, 6.0)));
    let regularized = decaying(0.4).unwrap().with_regularization(5.0);
    assert_same(
        named::novitskii_convex(&START, &known().tolerance(20.0)),
        mix(regularized, scheme(), root(0.375, 6.0)),
    );
    assert_same(
        named::bach_perchet(&START, &known()),
        mix(decaying(0.25), Scheme::one_point_kernel(kernel(3.0)), root(0.54 / 4.8, 4.0)),
    );
}

#[test]
fn methods_for_smoothness_two_follow_their_schedules() {
    assert_same(
        named::akhavan_smooth(&START, &known()),
        mix(decaying(0.25), Scheme::central_sphere(), root(0.27 / 64.0, 4.0).with_offset(20.25)),
    );
    assert_same(
        named::gasnikov(&START, &known().value_bound(0.2)),
        mix(decaying(0.25), Scheme::one_point(), root(0.45 / 32.0, 4.0)),
    );
    assert_same(
        named::zhang(&START, &known()),
        mix(decaying(0.25), Scheme::residual(), root(0.18 / 32.0, 4.0)),
    );
}

#[test]
fn spsa_and_zogd_follow_their_gains() {
    let last = |step: Schedule| Ok(Sgd::new(&START, step)?.with_output(Output::Last));
    let spsa = |a| {
        let step = Schedule::power(a, 0.602).with_offset(30.0);
        mix(last(step), Scheme::spsa(), Schedule::power(0.1, 0.101))
    };
    assert_same(named::spsa(&START, &known().step(0.3).horizon(300)), spsa(0.3));
    let derived = named::spsa(&START, &known().gradient_bound(5.0).horizon(300));
    assert_same(derived, spsa(31f64.powf(0.602) / 30.0));

    let mut zogd = named::zogd(&START, &known()).unwrap();
    assert_close(distance(zogd.ask().iter().next().unwrap().0, &START), (0.06f64 / 32.0).sqrt());
    assert_same(Ok(zogd), mix(last((1.0 / 120.0).into()), Scheme::central_sphere(), 0.1));
}

#[test]
fn accelerated_methods_and_baselines_take_their_steps() {
    let known = known().radius(0.01);
    for (growth, rho) in [(Growth::Paper, 36.0), (Growth::Moment, 6.4), (Growth::Fixed(2.0), 2.0)] {
        assert_same(
            named::zo_acc_sgd(&START, &known.growth(growth)),
            mix(AccSgd::new(&START, 1.0 / (8.0 * rho), rho), Scheme::kernel(kernel(3.0)), 0.01),
        );
    }
    let forward = Scheme::forward_sphere;
    assert_same(named::rdfds(&START, &known), mix(Sgd::new(&START, 1.0 / 1152.0), forward(), 0.01));
    assert_same(
        named::ardfds(&START, &known),
        mix(Ardfds::new(&START, 1.0 / 48.0), forward(), 0.01),
    );
    let varag = Varag::new(&START, 4, 1.0 / 672.0, Scheme::forward_gaussian(), 0.01).unwrap();
    assert_same(named::zo_varag(&START, &known.terms(4)), varag.with_batch(2).unwrap());
}

#[test]
fn growth_has_its_reference_values() {
    assert_close(Growth::Paper.value(&kernel(5.0), 13, 10), 195.0);
    assert_close(Growth::Moment.value(&kernel(5.0), 13, 10), 17.25);
    assert_close(Growth::Paper.value(&kernel(5.0), 6, 9000), 1.0);
    assert_close(Growth::Moment.value(&kernel(3.0), 10, 36), 2.0);
}

#[test]
fn zo_acc_sgd_converges_at_every_batch_dimension_and_smoothness() {
    for (smoothness, d) in [2.0, 3.0, 5.0, 7.0].into_iter().flat_map(|b| [(b, 1), (b, 3), (b, 10)])
    {
        let kernel = kernel(smoothness);
        let (tight, loose) = (d as f64 * kernel.second_moment(), 4.0 * d as f64 * kernel.kappa());
        // Each ρ_B is most at risk where its random part falls to 1.
        let moment = [0.0, 0.5, 1.0, 2.0, 4.0, 16.0].map(|share| (Growth::Moment, share * tight));
        for (growth, batch) in moment.into_iter().chain([(Growth::Paper, loose)]) {
            let batch = (batch.round() as usize).max(1);
            let known = Parameters::new().smoothness(smoothness).lipschitz(2.0).radius(1e-3);
            let mut method = named::zo_acc_sgd(&vec![1.0; d], &known.batch(batch).growth(growth));
            let n = 100.0 * growth.value(&kernel, d, batch);
            let x = iterate(method.as_mut().unwrap(), &mut bowl, n as u64).x;
            // Without bias or noise, the proof bounds the mean by 2ρ_B²LR²/N².
            let case = format!("{growth:?}, β = {smoothness}, d = {d}, B = {batch}");
            assert!(bowl(&x) < 4e-4 * d as f64, "{case}: {}", bowl(&x));
        }
    }
}

#[test]
fn what_is_missing_or_wrong_is_named() {
    let message = |known| named::novitskii(&START, &known).unwrap_err().to_string();
    assert_eq!(message(Parameters::new()), "the parameter strong_convexity is needed but not set");
    assert_eq!(
        message(known().noise(0.0)),
        "noise is 0.0; it must be above 0 unless a radius is set"
    );
    assert_eq!(
        message(known().lipschitz(1.0)),
        "strong_convexity is 4.0; it must be at most lipschitz"
    );
    assert_eq!(message(known().batch(0)), "batch is 0; it must be from 1 to 1000000000");
    assert!(message(known().smoothness(1.9)).starts_with("smoothness is 1.9"));
    assert!(message(known().radius(1e-300)).contains("rounding errors"));
    assert!(named::novitskii(&START, &known().noise(0.0).radius(0.5)).is_ok());
}
