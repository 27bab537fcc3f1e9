//! Runs with integers, choices and constraints.

use std::fs;
use std::ops::ControlFlow;

use nought::journal::History;
use nought::sampling::Stream;
use nought::{Constraint, Journal, Seeded, Settings, Solution, Variable};

use crate::scratch;

fn curve() -> Constraint {
    Constraint::function(|x| x[0] * x[2]).at_most(12.0)
}

pub(crate) fn settings(options: [&str; 3], budget: u64) -> Settings {
    let variables = [
        Variable::integer_between(1, 9).name("n"),
        Variable::choice(options).name("mode"),
        Variable::real_between(0.1, 10.0).log(true).name("rate"),
    ];
    let settings = Settings::from_variables(variables, budget).outcome_constraints(1).seed(5);
    settings.constraint(Constraint::linear(&[1.0, 0.0, 1.0]).at_most(9.0)).constraint(curve())
}

/// Within the constraints it is least at (4, 1, 3).
pub(crate) fn finish(journal: &mut Journal) -> Solution {
    let f = |x: &[f64], key| {
        let mut stream = Stream::new(key);
        let value = (x[0] - 6.0).powi(2) + (x[1] - 1.0).abs() - x[2] + 0.02 * stream.normal();
        (value, [x[0] - 4.5 + 0.02 * stream.normal()])
    };
    journal.run(Seeded(f), |_| ControlFlow::Continue(())).unwrap()
}

#[test]
fn a_cut_journal_resumes_to_the_same_answer_once_it_has_its_functions() {
    let (settings, (_folder, path)) = (settings(["a", "b", "c"], 70), scratch());
    let whole = finish(&mut Journal::open(&path, settings.clone()).unwrap());
    assert!(whole.x[..2] == [4.0, 1.0] && (whole.x[2] - 3.0).abs() < 1e-6, "{whole}");
    let history = History::read(&path).unwrap();
    assert!(
        history.solution == whole
            && history.evaluations.iter().all(|row| row.outcome_constraints.len() == 1)
    );

    let bytes = fs::read(&path).unwrap();
    for cut in [bytes.len() / 5, 2 * bytes.len() / 3].map(|length| &bytes[..length]) {
        fs::write(&path, cut).unwrap();
        assert!(Journal::resume(&path).unwrap_err().to_string().contains("must be given again"));
        let other = settings.clone().constraint(curve());
        assert!(Journal::open(&path, other).unwrap_err().to_string().contains("its constraints"));
        let mut resumed = Journal::open(&path, settings.clone()).unwrap();
        assert_eq!((resumed.divergence(), &finish(&mut resumed)), (None, &whole));
        assert_eq!(
            finish(&mut Journal::from_bytes_with_constraints(cut, [curve()]).unwrap()),
            whole
        );
    }
}

#[test]
fn a_warm_start_from_a_journal_matches_options_by_name() {
    let (_folder, path) = scratch();
    finish(&mut Journal::open(&path, settings(["a", "b", "c"], 30)).unwrap());
    let rows = History::read(&path).unwrap().evaluations.into_iter().filter(|row| row.x[1] < 2.0);
    let moved = rows.map(|row| {
        ([row.x[0], 2.0 - row.x[1], row.x[2]], row.value.unwrap(), row.outcome_constraints)
    });
    let heir = settings(["d", "b", "a"], 9);
    assert_eq!(
        heir.clone().warm_start_from(&path).unwrap(),
        heir.warm_start_with_outcome_constraints(moved)
    );
}

#[test]
fn a_row_without_its_constraints_is_damage() {
    let mut journal = Journal::in_memory(settings(["a", "b", "c"], 9)).unwrap();
    finish(&mut journal);
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let damaged = format!("{header}\n{}", rows.replacen("\"outcome_constraints\"", "\"extra\"", 1));
    let error = Journal::from_bytes_with_constraints(damaged.as_bytes(), [curve()]).unwrap_err();
    assert!(error.to_string().contains("line 2"), "{error}");
}
