//! Projections, by the inequality that defines them.

use nought_methods::{Descent, Domain, Error, Scheme, Sgd};
use proptest::{collection::vec, prelude::*};

use crate::{assert_close, bowl, distance, iterate, seeded};

const CENTRE: [f64; 5] = [1.0, -2.0, 0.0, 0.5, 3.0];

type Member = fn(&[f64]) -> bool;

fn domains() -> [(Domain, Member); 5] {
    let upper = [1.0, f64::INFINITY, 0.0, 0.5, 4.0];
    [
        (Domain::unit_ball(), |x| bowl(x) <= 1.0 + 1e-14),
        (Domain::ball(&CENTRE, 2.0).unwrap(), |x| distance(x, &CENTRE) <= 2.0 + 1e-14),
        (Domain::bounds(&CENTRE, &upper).unwrap(), |x| x[0] == 1.0 && x[1] >= -2.0 && x[4] <= 4.0),
        (Domain::simplex(), |x| {
            x.iter().all(|&x| x >= 0.0) && (x.iter().sum::<f64>() - 1.0).abs() < 1e-14
        }),
        (Domain::custom(|x| x[0] = 0.0), |x| x[0] == 0.0),
    ]
}

fn projected(domain: &Domain, x: &[f64]) -> Vec<f64> {
    let mut x = x.to_vec();
    domain.project(&mut x).unwrap();
    x
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_projection_is_the_nearest_member(x in vec(-3.0..3.0, 5), y in vec(-3.0..3.0, 5), scale in 0.0..1.5) {
        let x: Vec<f64> = x.iter().map(|x: &f64| x * scale).collect();
        for (domain, is_member) in domains() {
            let (p, q) = (projected(&domain, &x), projected(&domain, &y));
            prop_assert!(is_member(&p));
            prop_assert!(distance(&projected(&domain, &p), &p) < 1e-14);
            prop_assert!((0..5).map(|i| (x[i] - p[i]) * (q[i] - p[i])).sum::<f64>() < 1e-13);
        }
    }

    #[test]
    fn any_floats_give_a_member_or_an_error(mut x in vec(prop::num::f64::ANY, 5), which in 0..5usize) {
        let ((domain, is_member), finite) = (&domains()[which], x.iter().all(|x| x.is_finite()));
        prop_assert_eq!(domain.project(&mut x).is_ok(), finite);
        prop_assert!(!finite || is_member(&x));
    }
}

#[test]
fn a_ball_copes_with_squares_that_overflow_or_vanish() {
    assert_close(projected(&Domain::unit_ball(), &[3e200, 4e200])[0], 0.6);
    assert_close(
        projected(&Domain::ball(&[0.0; 2], 1e-200).unwrap(), &[3e-190, 4e-190])[0],
        6e-201,
    );
}

#[test]
fn bad_domains_are_refused() {
    let inf = f64::INFINITY;
    for (lower, upper) in [(1.0, 0.0), (f64::NAN, 1.0), (0.0, f64::NAN), (inf, inf), (-inf, -inf)] {
        assert!(matches!(
            Domain::bounds(&[0.0, lower], &[1.0, upper]),
            Err(Error::Bounds { index: 1, .. })
        ));
    }
    let method = || Descent::new(Sgd::new(&[0.0], 1.0).unwrap(), Scheme::spsa(), 1.0).unwrap();
    let wide = method().with_domain(Domain::ball(&CENTRE, 1.0).unwrap());
    assert_eq!(wide.unwrap_err().to_string(), "the domain has 5 entries where 1 are needed");
    assert!(method().with_domain(Domain::custom(|x| x[0] = f64::NAN)).is_err());
}

#[test]
fn descent_reaches_a_face_of_the_simplex() {
    let rule = Sgd::new(&[1.0; 3], 0.2).unwrap().with_output(nought_methods::Output::Last);
    let method = Descent::new(rule, Scheme::coordinate(), 0.1).unwrap();
    let mut f = |x: &[f64]| distance(x, &[0.9, 0.5, -1.0]).powi(2);
    let x = iterate(&mut method.with_domain(Domain::simplex()).unwrap(), &mut f, 100).x;
    assert!(distance(&x, &[0.7, 0.3, 0.0]) < 1e-12, "{x:?}");
}
