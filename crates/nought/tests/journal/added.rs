//! Rows that nobody asked for.

use std::fs;
use std::ops::ControlFlow;

use nought::frontend::Outcome;
use nought::journal::History;
use nought::{Constraint, Failure, Journal, Settings, Solution, Stop, Variable};

use crate::scratch;
use crate::unknown::FORMAT_3;

/// The settings of `FORMAT_3`, apart from its warm start.
fn settings(budget: u64) -> Settings {
    let variables =
        [Variable::real_between(-5.0, 5.0).name("rate"), Variable::choice(["a", "b"]).name("mode")];
    let settings = Settings::from_variables(variables, budget).outcome_constraints(1).seed(7);
    settings.constraint(Constraint::linear(&[1.0, 0.0]).at_most(4.0)).asynchronous(true)
}

/// Within the constraints it is least at (2, 1).
fn f(x: &[f64]) -> (f64, [f64; 1]) {
    ((x[0] - 3.0).powi(2) - x[1], [x[0] - 2.0])
}

fn adopt(journal: &mut Journal, x: &[f64], outcome: impl Outcome) -> Result<(), nought::Error> {
    journal.add([(x, outcome)])
}

fn advance(journal: &mut Journal, evaluations: usize) {
    for _ in 0..evaluations {
        let trial = journal.suggest().unwrap();
        journal.observe(&trial, f(&trial.x)).unwrap();
    }
}

fn finish(journal: &mut Journal) -> Solution {
    journal.run(f, |_| ControlFlow::Continue(())).unwrap()
}

fn assert_right(found: &Solution) {
    assert!((found.x[0] - 2.0).abs() < 0.05 && found.x[1] == 1.0, "{found}");
}

#[test]
fn they_cost_no_budget_and_replay_to_the_same_run() {
    let mut runs = [Journal::in_memory, Journal::unrecorded].map(|new| new(settings(40)).unwrap());
    for journal in &mut runs {
        for x in [[1.9, 1.0], [3.0, 1.0], [-7.0, 0.0]] {
            adopt(journal, &x, f(&x)).unwrap();
            advance(journal, 2);
        }
        let in_flight = [journal.suggest(), journal.suggest()];
        adopt(journal, &[-4.0, 0.0], f64::NAN).unwrap();
        in_flight.iter().flatten().for_each(|t| journal.observe(t, f(&t.x)).unwrap());
        assert_eq!((journal.budget(), journal.solution().failures), (40, 0));
        assert_eq!(journal.evaluations(), 6 + in_flight.iter().flatten().count() as u64);
    }
    let mut copy = Journal::from_bytes(&runs[0].to_bytes().unwrap()).unwrap();
    assert_eq!(copy.divergence(), None);
    let found = finish(&mut copy);
    assert_right(&found);
    runs.iter_mut().for_each(|journal| assert_eq!(finish(journal), found));
    assert_eq!(copy.history().unwrap().evaluations.len() as u64, found.evaluations);
}

#[test]
fn they_guide_a_search_that_cannot_be_replayed() {
    let f = |x: &[f64]| (x[0] - 7.0).powi(2);
    let mut journal = Journal::in_memory(Settings::new(&[0.0], 4).seed(1)).unwrap();
    (4..10).map(|x| [x.into()]).for_each(|x| adopt(&mut journal, &x, f(&x)).unwrap());
    let stray = br#"{"type":"evaluation","key":0,"x":[2.0],"value":25.0,"time":0}"#;
    let bytes = [&journal.to_bytes().unwrap()[..], stray].concat();
    let mut journal = Journal::from_bytes(&bytes).unwrap();
    assert_eq!(journal.divergence(), Some(0));
    let found = journal.run(f, |_| ControlFlow::Continue(())).unwrap();
    assert!(f(&found.x) < 0.5, "{found}");
}

#[test]
fn a_warm_start_takes_them_with_their_outcome_constraints() {
    let (_folder, path) = scratch();
    let mut journal = Journal::create(&path, settings(9)).unwrap();
    adopt(&mut journal, &[1.0, 1.0], (3.0, [-1.0])).unwrap();
    adopt(&mut journal, &[-4.0, 0.0], Err::<f64, _>(Failure::new("it spilt"))).unwrap();
    let rows = [([1.0, 1.0], 3.0, vec![-1.0]), ([-4.0, 0.0], f64::NAN, vec![])];
    assert_eq!(
        settings(5).warm_start_from(&path).unwrap(),
        settings(5).warm_start_with_outcome_constraints(rows)
    );
}

#[test]
fn one_that_does_not_fit_is_refused_and_not_recorded() {
    let mut journal = Journal::in_memory(settings(9)).unwrap();
    let before = journal.to_bytes().unwrap();
    let message = adopt(&mut journal, &[1.0], (3.0, [-1.0])).unwrap_err().to_string();
    assert!(message.contains("1 coordinates in a run of 2"), "{message}");
    let message = adopt(&mut journal, &[1.0, 1.0], 3.0).unwrap_err().to_string();
    assert!(message.contains("0 constraint values"), "{message}");
    assert_eq!(journal.to_bytes().unwrap(), before);

    let line = br#"{"type":"added","x":[1,1],"value":3}"#;
    let message = Journal::from_bytes(&[&before[..], line].concat()).unwrap_err().to_string();
    assert!(message.contains("line 2: a value comes with 1 constraints"), "{message}");
}

#[test]
fn a_finished_run_of_an_earlier_format_keeps_its_result() {
    let (_folder, path) = scratch();
    fs::write(&path, include_str!("released/format-2-infeasible.jsonl")).unwrap();
    let kept = History::read(&path).unwrap().solution;
    assert_eq!(kept.stop, Some(Stop::Infeasible));
    adopt(&mut Journal::resume(&path).unwrap(), &[1.0, -2.0], (3.0, [-0.5])).unwrap();
    assert_eq!(History::read(&path).unwrap().solution, kept);
    let journal = Journal::resume(&path).unwrap();
    assert!(journal.is_finished() && journal.solution() == kept);
}

#[test]
fn format_3_opens_whole_resumes_and_extends() {
    for (part, _) in FORMAT_3.match_indices("\n{\"type\":\"result\"").chain([(FORMAT_3.len(), "")])
    {
        let (text, (_folder, path)) = (&FORMAT_3[..part], scratch());
        fs::write(&path, text).unwrap();
        let before = History::read(&path).unwrap();
        assert_eq!(before.evaluations.len(), text.matches(r#""evaluation""#).count());
        let found = finish(&mut Journal::open(&path, settings(before.budget + 40)).unwrap());
        assert_right(&found);
        assert!(History::read(&path).unwrap().evaluations.starts_with(&before.evaluations));
    }
}
